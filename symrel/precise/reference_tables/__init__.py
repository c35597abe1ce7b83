"""Tables of reference values: making them, and storing them as JSON or CSV."""
