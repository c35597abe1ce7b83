"""A law's pdf, cdf or sf at one time, to a number of bits in relative terms."""

from collections import OrderedDict
from fractions import Fraction

import mpmath

from symrel.errors import AccuracyError
from symrel.precise.tabulated.laws import Aged, Law, Quantity
from symrel.precise.tabulated.spans import LN2, Accuracy
from symrel.precise.tabulated.tabulation import Tabulation

# The errors of a few dozen pieces and panels, on each of several levels, add up.
GUARD_BITS = 8
# A first pass at this accuracy finds the size of the result, and so how far down the tables must reach.
_PROBE_BITS = 14
_SHALLOWEST = 16.0
_DEEPEST = 1e9
_KEPT = 16

_recent: OrderedDict[tuple[Law, int], Tabulation] = OrderedDict()


def tabulation(law: Law, horizon: Fraction, bits: int, depth: float) -> Tabulation:
    """Tables for results as small as e^−depth. The latest are kept, since one point is seldom asked for alone."""
    floor = -depth - bits * LN2
    known = _recent.pop((law, bits), None)
    if known is None:
        known = Tabulation(law, horizon, Accuracy(bits, floor))
    elif known.horizon < horizon or known.accuracy.floor > floor:
        # Go further than asked, so that a run of points outgrows the tables only a few times.
        horizon = known.horizon if known.horizon >= horizon else 4 * horizon
        floor = known.accuracy.floor if known.accuracy.floor <= floor else floor - depth
        known = Tabulation(law, horizon, Accuracy(bits, floor))
    _recent[law, bits] = known
    while len(_recent) > _KEPT:
        _recent.popitem(last=False)
    return known


def _log_scale(tables: Tabulation, law: Law, quantity: Quantity, t: Fraction) -> float:
    """What turns the quantity into a probability: for a density, the distance to the nearest other kink."""
    if quantity != "pdf":
        return 0.0
    return tables.fx.log_fraction(min(abs(t - kink) for kink in (0, *law.kinks) if kink != t)) / tables.fx.one


def _log_value(tables: Tabulation, law: Law, quantity: Quantity, t: Fraction) -> tuple[int, float]:
    """The logarithm of the value, and how far below a probability of 1 that is."""
    scale = _log_scale(tables, law, quantity, t)
    log = tables.direct.value(law, quantity, t, tables.accuracy.lowered(scale))
    return log, -(log / tables.fx.one + scale)


def depth_of(law: Law, quantity: Quantity, t: Fraction) -> float:
    """About −log of the quantity at t, where it is positive."""
    depth = _SHALLOWEST
    while depth < 16 * _DEEPEST:
        _, found = _log_value(tabulation(law, t, _PROBE_BITS, depth), law, quantity, t)
        if found <= depth:
            return found
        depth *= 16
    raise AccuracyError(f"the {quantity} is below exp(−{_DEEPEST:.0e}), too far into the tail to tabulate")


def value(law: Law, quantity: Quantity, t: Fraction, bits: int) -> mpmath.mpf:
    """The quantity at t > 0, with a relative error below 2^−bits."""
    if not law.is_positive(quantity, t):
        return mpmath.mpf(0)
    if quantity != "pdf" and not law.is_positive("sf" if quantity == "cdf" else "cdf", t):
        return mpmath.mpf(1)
    depth = max(depth_of(law, quantity, t) + 1, _SHALLOWEST)
    tables = tabulation(law, t, bits + GUARD_BITS, depth)
    log, found = _log_value(tables, law, quantity, t)
    if found > depth:
        raise AccuracyError(f"two passes disagree on the size of the {quantity}")
    return tables.fx.exp_mpf(log)


def aged(unit: Law, age: Fraction) -> Law:
    """The life left at an age that the unit can reach."""
    return Aged(unit, age, depth_of(unit, "sf", age)) if age else unit
