"""Sums, standby systems and renewal functions to many digits, without nested integrals.

Each intermediate density is tabulated once, as piecewise polynomials for its logarithm, so every integral is a single
one. All integrands are positive: nothing cancels, and both tails keep their relative accuracy.
"""
