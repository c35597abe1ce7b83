"""One module a subcommand of `symrel estimate`. Each has `register(app)`, and imports NumPy only when it runs."""
