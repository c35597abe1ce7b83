"""A SymPy expression to N correct digits. Knows nothing of distributions."""
