"""Pictures of fits, estimates and laws (extra `plot`)."""
