"""Text to formulas and models, and formulas back to text."""
