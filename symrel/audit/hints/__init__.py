"""Hints: the small repair that makes a refuted formula true. Each is guessed, and then checked as a claim is."""
