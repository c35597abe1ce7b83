"""Lifetime files to one immutable sample type."""
