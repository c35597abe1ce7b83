"""A law's pdf, cdf or sf, to a number of bits in relative terms: at one time, or at all times at once."""

import math
from collections import deque
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import mpmath

from symrel.errors import AccuracyError
from symrel.precise.tabulated.laws import Aged, Law, Quantity
from symrel.precise.tabulated.spans import LN2, Accuracy
from symrel.precise.tabulated.tabulation import Tabulation

# The errors of a few dozen pieces and panels, on each of several levels, add up.
GUARD_BITS = 8
# A first pass at this accuracy finds the size of the result, and so how far down the tables must reach.
_PROBE_BITS = 14
# A depth d is a probability of e^−d.
_DEPTHS = (16.0, 512.0, 3e4, 4e6, 1e9)
_NOTHING = -1e249


@lru_cache(maxsize=8)
def _kept(law: Law) -> deque[Tabulation]:
    """A law's latest tables, newest first, since one point is seldom asked for alone."""
    return deque(maxlen=6)


def _depth(tables: Tabulation) -> float:
    return -tables.accuracy.floor - tables.accuracy.bits * LN2


def _tabulation(law: Law, horizon: Fraction, bits: int, depth: float) -> Tabulation:
    alike = [known for known in _kept(law) if bits <= known.accuracy.bits <= 2 * bits]
    for known in alike:
        if known.horizon >= horizon and _depth(known) >= depth - 1e-6:
            return known
    if alike:  # go further than asked, so that a run of points outgrows the tables only a few times
        last = alike[0]
        horizon = last.horizon if last.horizon >= horizon else 4 ** len(alike) * horizon
        depth = depth if _depth(last) >= depth or bits == _PROBE_BITS else 2 * depth
    _kept(law).appendleft(Tabulation(law, horizon, Accuracy(bits, -depth - bits * LN2)))
    return _kept(law)[0]


def _log_scale(tables: Tabulation, law: Law, quantity: Quantity, t: Fraction) -> float:
    """What turns the quantity into a probability: for a density, the distance to the nearest other kink."""
    if quantity != "pdf":
        return 0.0
    gap = min(abs(t - kink) for kink in (Fraction(0), *law.kinks) if kink != t)
    return tables.fx.log_fraction(gap) / tables.fx.one


def _log_value(tables: Tabulation, law: Law, quantity: Quantity, t: Fraction) -> tuple[int, float]:
    """The logarithm of the value, and its depth."""
    scale = _log_scale(tables, law, quantity, t)
    log = tables.direct.value(law, quantity, t, tables.accuracy.lowered(scale))
    return log, -(log / tables.fx.one + scale)


def depth_of(law: Law, quantity: Quantity, t: Fraction) -> float:
    """About −log of the quantity at t, where it is positive."""
    for depth in _DEPTHS:
        _, found = _log_value(_tabulation(law, t, _PROBE_BITS, depth), law, quantity, t)
        if found <= depth:
            return found
    raise AccuracyError(f"the {quantity} is below exp(-{_DEPTHS[-1]:.0e}), too far into the tail to tabulate")


def plain_value(law: Law, quantity: Quantity, t: Fraction) -> int | None:
    """0 or 1, if the support alone shows that the quantity is exactly that at t."""
    if not law.is_positive(quantity, t):
        return 0
    return 1 if quantity != "pdf" and not law.is_positive("sf" if quantity == "cdf" else "cdf", t) else None


def value(law: Law, quantity: Quantity, t: Fraction, bits: int) -> mpmath.mpf:
    """The quantity at t > 0, with a relative error below 2^−bits."""
    if (plain := plain_value(law, quantity, t)) is not None:
        return mpmath.mpf(plain)
    tables = _tabulation(law, t, bits + GUARD_BITS, max(depth_of(law, quantity, t) + 1, _DEPTHS[0]))
    log, found = _log_value(tables, law, quantity, t)
    if found > _depth(tables):
        raise AccuracyError(f"two passes disagree on the size of the {quantity}")
    return tables.fx.exp_mpf(log)


class Reading(NamedTuple):
    """A value that is right to within 2^−bits of itself, plus e^log_floor."""

    value: mpmath.mpf
    log_floor: float


@lru_cache(maxsize=4096)
def _log_outliving(law: Law, doublings: int) -> float:
    # An earlier time's bound holds too. If it is as low as bounds go, a hard quadrature is saved.
    if doublings > 8 and (earlier := _log_outliving(law, 2 ** ((doublings - 1).bit_length() - 1))) < _NOTHING:
        return earlier
    return law.log_outliving(Fraction(2) ** doublings)


def _reach(law: Law, depth: float) -> int:
    """An n for which the law outlives 2^n with a probability below e^−depth."""
    for doublings in (math.ceil(1.5**k) for k in range(25)):
        if _log_outliving(law, doublings) < -depth:
            return doublings
    raise AccuracyError("the law's tail is too heavy to tabulate")


def log_tail_length(law: Law) -> float:
    """About the logarithm of the factor by which very rare lives exceed ordinary ones."""
    return (_reach(law, 200) - _reach(law, 1)) * LN2


def reading(law: Law, quantity: Quantity, t: Fraction, bits: int, depth: float) -> Reading:
    """The quantity from one table of the whole law, which is relative only down to the depth, but quick at any t."""
    floor = -depth - bits * LN2
    tables = _tabulation(law, Fraction(2) ** _reach(law, 8 - floor), bits + GUARD_BITS, depth)
    fx, scale = tables.fx, _log_scale(tables, law, quantity, t)
    log = tables.table(law, quantity).at(t) if t <= tables.horizon else 0 if quantity == "cdf" else fx.log_zero
    if quantity == "pdf":  # its table has a margin below the floor, which is spent on making the error integrable
        floor -= 2 * math.log1p(abs(scale))
    if quantity != "cdf" and log / fx.one + scale < floor:
        # The floor, times a weight that grows without limit, would never become negligible.
        bound = _log_outliving(law, fx.log_fraction(t) // fx.ln2 - 1) + 8
        return Reading(mpmath.mpf(0), min(floor + 1, bound) - scale)
    return Reading(fx.exp_mpf(log), floor - scale)


def aged(unit: Law, age: Fraction) -> Law:
    """The life left at an age that the unit can reach."""
    return Aged(unit, age, depth_of(unit, "sf", age)) if age else unit
