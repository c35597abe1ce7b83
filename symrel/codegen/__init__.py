"""Expression, stable form, shared subexpressions, source, callable."""
