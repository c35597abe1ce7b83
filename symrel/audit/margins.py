"""The points at which an inequality is tightest, since it may fail only in a dip between the points of a search."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial

import mpmath

from symrel.arithmetic import ball
from symrel.arithmetic.evaluation import scope_at
from symrel.audit.cases import Case
from symrel.audit.sampling import Point, Sizes, admitted, plain_sizes, rounded
from symrel.errors import AccuracyError

# Powers of ten along one symbol.
_GRID = [k / 4 + 0.01 for k in range(-12, 13)]
_STARTS, _ROUNDS, _HALVINGS, _BITS = 3, 2, 12, 128


def tight_points(case: Case) -> Iterator[Point]:
    """From a few plain points, each symbol in turn goes to the bottom of the deepest dip along it."""
    free = [k for k, domain in enumerate(case.domains.values()) if not domain.integer]
    several = len(free) > 1
    for start in range(_STARTS if several else 1):
        sizes = plain_sizes(case, start)
        for k in free * (_ROUNDS if several else 1):
            signs = (1, -1) if list(case.domains.values())[k].low.is_infinite else (1,)
            dips = [dip for sign in signs for dip in _dips(case, partial(_moved, sizes, k, sign))]
            if dips and (point := admitted(case, sizes := min(dips)[1])) is not None:
                yield point


def _moved(sizes: Sizes, k: int, sign: int, power: float) -> Sizes:
    return [*sizes[:k], sign * rounded(Fraction(10**power), 5), *sizes[k + 1 :]]


def _dips(case: Case, line: Callable[[float], Sizes]) -> Iterator[tuple[mpmath.mpf, Sizes]]:
    """The margin's local minima along a line, and wherever it is negative."""
    margins = [_margin(case, line(power)) for power in _GRID]
    for j, (power, least) in enumerate(zip(_GRID, margins, strict=True)):
        if least < 0:
            yield least, line(power)
        elif 0 < j < len(_GRID) - 1 and margins[j - 1] > least < margins[j + 1]:
            step = _GRID[1] - _GRID[0]
            for _ in range(_HALVINGS):
                step /= 2
                least, power = min((least, power), *((_margin(case, line(x)), x) for x in (power - step, power + step)))
            yield least, line(power)


def _margin(case: Case, sizes: Sizes) -> mpmath.mpf:
    """By how much the inequality holds, relatively if neither side is zero; infinite where that is not known."""
    if (point := admitted(case, sizes)) is None:
        return mpmath.inf
    scope = scope_at(point)
    try:
        sides = [scope.value(side)(_BITS) for side in (case.lhs, case.rhs)]
        gap = ball.subtract(sides[0], sides[1], _BITS)
        if 0 not in (case.lhs, case.rhs):
            gap = ball.divide(gap, ball.add([ball.absolute(x) for x in sides], _BITS), _BITS)
    except AccuracyError:
        return mpmath.inf
    return mpmath.inf if gap.accuracy < 20 else gap.mpf if ">" in case.relation else -gap.mpf
