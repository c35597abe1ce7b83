"""The standby paper's claims that need a simulation, or a derivation of several steps."""

from symrel.audit.claims import ComputedClaim
from symrel.audit.papers.standby import coverage, influence, limit_laws, point_estimators


def claims() -> tuple[ComputedClaim, ...]:
    return (*point_estimators.claims(), *influence.claims(), *limit_laws.claims(), *coverage.claims())
