"""Quantities that would be nested integrals, answered from tables (see `tabulated`)."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import cast

import mpmath
import sympy

from symrel.arithmetic import ball
from symrel.arithmetic.ball import Ball, Value
from symrel.arithmetic.scope import Bindings
from symrel.precise.laws_of_models import as_fraction, law_of
from symrel.precise.tabulated import evaluation
from symrel.precise.tabulated.laws import Law
from symrel.precise.tabulated.laws import Quantity as Name
from symrel.precise.tabulated.renewal import renewal
from symrel.precise.tabulated.spans import LN2
from symrel.precise.tabulated.tables import FARTHEST
from symrel.symbolic.distribution import Distribution
from symrel.symbolic.unevaluated import Quantity

# A working precision includes guard bits for rounding in long formulas; the tables bring their own.
_CALLERS_GUARD = 12
# Rounding t is magnified by d log(value) / d log(distance to a kink), which is below 2^48 wherever the tables reach.
_TIME_GUARD = 48
# After this many irrational points, the caller is taken to be a quadrature.
_SINGLE_POINTS = 4
# A quadrature first scans at low precision, but wants to be sure that what it leaves out is below e^−190.
_SCAN_DEPTH = 190
# It may weight a heavy tail by a power of t.
_HIGHEST_MOMENT = 4
_ROUGH_BITS = 24


@lru_cache(maxsize=256)
def needs_tables(model: Distribution) -> bool:
    """Whether the model's cdf is an integral, or is built on one."""
    return bool(model.inside("cdf").has(sympy.Integral, Quantity))


def is_better(model: Distribution, formula: sympy.Expr, point: Ball) -> bool:
    """Whether the tables should answer for this formula: it nests integrals, or is one that is being integrated."""
    integrals = formula.atoms(sympy.Integral)
    if any(integral.has(Quantity) for integral in integrals):
        return True
    return bool(integrals) and _is_node(model, point)


@lru_cache(maxsize=64)
def _irrational_points(subject: Distribution | Law) -> set[int]:
    return set()


def _is_node(subject: Distribution | Law, point: Ball) -> bool:
    """Whether the point seems to come from a quadrature. Either answer gives a right value; this one is quicker."""
    if point.exact is not None or point.radius == -math.inf:
        return point.exact is None
    if len(seen := _irrational_points(subject)) <= _SINGLE_POINTS:
        seen.add(round(ball.log2_size(point) * 2**16))
    return len(seen) > _SINGLE_POINTS


def enclose(model: Distribution, name: str, x: Value, parameters: Bindings, bits: int) -> Ball:
    """The pdf, cdf, sf or renewal function at x > 0, at a working precision of `bits`."""
    bits = max(bits - _CALLERS_GUARD, 24)
    law = law_of(model, parameters, bits)
    if (t := _time(law, x, bits)) is None:
        return ball.UNKNOWN
    if name == "renewal":
        return _ball(renewal(law, t, bits), bits)
    quantity = cast(Name, name)
    if (plain := evaluation.plain_value(law, quantity, t)) is not None:
        return ball.from_fraction(plain, bits)
    if _is_node(law, x(bits)) and t not in law.kinks:
        # A quadrature asks for thousands of points, some absurdly far out, and wants the small values only roughly.
        bits = 16 * math.ceil(bits / 16)
        depth = max(bits / 2, _SCAN_DEPTH - bits * LN2) + _HIGHEST_MOMENT * evaluation.log_tail_length(law)
        return _read(law, quantity, t, bits, depth)
    return _ball(evaluation.value(law, quantity, t, bits), bits)


def log_tail(
    model: Distribution, name: str, target: Ball, parameters: Bindings, bits: int
) -> Callable[[Value, int], Ball]:
    """The logarithm of the cdf or sf, for a root finder. Far below `target` it is only an upper bound."""
    law, quantity, depth = law_of(model, parameters, bits), cast(Name, name), 8 - target.size * LN2

    def at(x: Value, working: int) -> Ball:
        if (t := _time(law, x, bits)) is None:
            return ball.UNKNOWN
        found = _read(law, quantity, t, _ROUGH_BITS, depth)
        if not found.sign:
            found = ball.from_fraction(Fraction(2) ** int(found.upper), bits)
        elif ball.subtract(found, target, bits).size < target.size - _ROUGH_BITS // 3:
            found = _ball(evaluation.value(law, quantity, t, bits - 4), bits - 4)
        return ball.log(found, max(working, bits + 32))

    return at


def _time(law: Law, x: Value, bits: int) -> Fraction | None:
    """x as a fraction that is as good as exact, or None if it cannot be placed among the law's kinks."""
    for working in (bits + 2 * _TIME_GUARD, 4 * bits + 1024):
        point = x(working)
        if abs(point.size) * LN2 > FARTHEST:
            return None
        t = as_fraction(point)
        gap = min(abs(t - kink) for kink in (0, *law.kinks))
        if point.exact is not None or point.radius <= ball.from_fraction(gap, 8).size - bits - _TIME_GUARD:
            return t
    return None


def _ball(value: mpmath.mpf, bits: int) -> Ball:
    centre = ball.from_raw(value._mpf_)
    return Ball(centre.mid, centre.size - bits) if value else centre


def _read(law: Law, quantity: Name, t: Fraction, bits: int, depth: float) -> Ball:
    value, log_floor = evaluation.reading(law, quantity, t, bits, depth)
    centre = ball.from_raw(value._mpf_)
    return Ball(centre.mid, max(centre.size - bits + 1, math.ceil(log_floor / LN2) + 1))
