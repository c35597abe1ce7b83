"""One module a command. Each has `register(app)`, and imports SymPy and NumPy only when it runs."""
