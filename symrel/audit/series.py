"""Infinite series that plain summation cannot settle: those whose terms fall like a power, and those that diverge."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Literal

import sympy

from symrel.arithmetic import ball
from symrel.arithmetic.ball import Ball
from symrel.arithmetic.budget import attempt
from symrel.arithmetic.calculus import is_costly
from symrel.arithmetic.scope import Scope
from symrel.errors import AccuracyError

Term = Callable[[int, int], Ball]  # of an index and a working precision

# Two indices at which the terms have long taken their final form, and the precision that their ratios need.
_FAR, _FAR_BITS = (2**96, 2**128), 448
_FAR_SECONDS = 0.5  # some special functions never return at such an order
# A series whose terms shrink faster than this is summed as it stands.
_SLOW = 0.9
# The first terms are often zero or out of pattern, so they are left out of the extrapolation.
_HEAD = 4


class DivergentSeriesError(AccuracyError):
    """The terms do not fall fast enough to have a sum."""


@lru_cache(maxsize=256)
def with_series(side: sympy.Expr) -> sympy.Expr:
    """The side, with its innermost infinite sums as `Series`."""

    def rewritten(node: sympy.Expr) -> sympy.Expr:
        if node.is_Mul:
            inner = next(x for x in node.args if isinstance(x, Series))
            return Series(sympy.Mul(inner.args[0], *(x for x in node.args if x is not inner)), inner.args[1])
        # SymPy writes a sum of sums as one, with the innermost index first.
        (index, first, last), *outer = node.limits
        if not first.is_Integer or last != sympy.oo or is_costly(node.function):
            return node
        weight, term = node.function.as_independent(index, as_Add=False)
        series = Series(weight, sympy.Sum(term, (index, first, last)))
        return sympy.Sum(series, *outer) if outer else series

    def wanted(node: sympy.Basic) -> bool:
        return isinstance(node, sympy.Sum) or (node.is_Mul and any(isinstance(x, Series) for x in node.args))

    return side.replace(wanted, rewritten) if side.has(sympy.Sum) else side


class Series(sympy.Expr):
    """A weight times a sum to infinity, which is judged by its far terms before any is added."""

    is_commutative = True

    def enclose(self, scope: Scope, bits: int) -> Ball:
        # In a double series, most weights are zero once the outer series has ended.
        weight = scope.value(self.args[0])(bits)
        return weight if weight == ball.ZERO else ball.multiply((weight, _total(self.args[1], scope, bits)), bits)


def _total(total: sympy.Sum, scope: Scope, bits: int) -> Ball:
    index, first, _ = total.limits[0]

    def term(k: int, working: int) -> Ball:
        return scope.inner({index: ball.constant(int(first) + k)}).value(total.function)(working)

    tail = attempt(_FAR_SECONDS, lambda: _tail(term))
    if tail == "divergent":
        raise DivergentSeriesError("an infinite sum diverges")
    if tail == "slow" and (found := _extrapolated(term, bits)).accuracy > bits / 2:
        return found
    return scope.value(total)(bits)


def _tail(term: Term) -> Literal["divergent", "slow", "other"]:
    """By the ratio test, and by Raabe's where the ratio tends to 1."""
    try:
        ratios = [ball.divide(term(k + 1, _FAR_BITS), term(k, _FAR_BITS), _FAR_BITS) for k in _FAR]
    except AccuracyError:  # the series has ended, or its terms are out of reach
        return "other"
    if any(ratio.infinite or ratio.accuracy < 200 or abs(ratio.size) > 500 for ratio in ratios):
        return "other"
    near, far = (ball.absolute(ratio) for ratio in ratios)
    change = ball.subtract(far, near, _FAR_BITS)
    steady = change.upper < far.size - 64
    excess = [float(ball.subtract(x, ball.ONE, _FAR_BITS).mpf) for x in (near, far)]
    if excess[1] > 1e-15:
        return "divergent" if steady or change.sign == 1 else "other"
    if excess[1] < -1e-15:
        return "slow" if steady and 1 + excess[1] > _SLOW else "other"
    # The terms are like k^-power. Signs that alternate need only a positive power.
    power, again = (-k * x for k, x in zip(_FAR, excess, strict=True))
    if not math.isclose(power, again, rel_tol=1e-9, abs_tol=1e-12):
        return "other"
    spare = power - (ratios[1].sign == 1)
    return "slow" if spare > 1e-9 else "divergent" if spare < -1e-9 or not any(excess) else "other"


def _extrapolated(term: Term, bits: int) -> Ball:
    """Levin's u-transform at two orders; the gap between them estimates the error."""
    count = bits // 3 + 16
    working = bits + 4 * count  # the transform cancels
    terms = [term(k, working) for k in range(_HEAD + count + 1)]
    if any(x.sign in (0, None) for x in terms[_HEAD:]):
        return ball.UNKNOWN
    sums = [ball.add(terms[: k + 1], working) for k in range(_HEAD, len(terms))]

    def transform(order: int) -> Ball:
        factors = ((-1) ** i * math.comb(order, i) * (_HEAD + i + 1) ** (order - 2) for i in range(order + 1))
        weights = [
            ball.divide(ball.from_fraction(factor, working), x, working)
            for factor, x in zip(factors, terms[_HEAD:], strict=False)
        ]
        weighted = [ball.multiply(pair, working) for pair in zip(weights, sums, strict=False)]
        return ball.divide(ball.add(weighted, working), ball.add(weights, working), working)

    return ball.hull(transform(count), transform(count - 6), working)
