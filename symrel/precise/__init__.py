"""Any quantity of any model to N correct digits."""
