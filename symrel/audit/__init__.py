"""Claims, the checker and its reports."""
