"""Proved bounds on closed forms, by the ball arithmetic of python-flint (Arb)."""
