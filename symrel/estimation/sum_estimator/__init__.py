"""Dewan and Midhu's estimator of P(X + Y ≤ z) from two samples."""
