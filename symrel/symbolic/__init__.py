"""Distributions, families, sums, systems and likelihoods as SymPy expressions."""
