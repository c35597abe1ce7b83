"""Distributions, families, sums, systems and likelihoods as SymPy expressions."""

from symrel.symbolic import sums
from symrel.symbolic.distribution import Distribution

Distribution._sum = sums.total
