"""The trapezoid approximation of P(X + Y ≤ z), and the exact law of the estimator built on it."""
