"""The claims of Dewan and Midhu (2016) that need the exact law, a simulation or the printed tables."""

from symrel.audit.claims import ComputedClaim
from symrel.audit.papers.sum_estimator import consistency, laws, remarks, tables


def claims() -> list[ComputedClaim]:
    """In the paper's order."""
    return [*consistency.claims(), *laws.claims(), *remarks.claims(), *tables.claims()]
