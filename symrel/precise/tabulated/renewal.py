"""The renewal function M, from M(t) = F(t) + ∫ M(y) f(t − y) dy, by collocation on one span after another.

If M satisfies the equation to within δ, it is wrong by at most δ·(1 + M). So each piece is accepted only when the
equation also holds between its collocation points.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from operator import mul

import mpmath

from symrel.errors import AccuracyError
from symrel.precise.tabulated import chebyshev
from symrel.precise.tabulated.chebyshev import Polynomial
from symrel.precise.tabulated.convolution import Product, products
from symrel.precise.tabulated.evaluation import depth_of, value
from symrel.precise.tabulated.fixed_point import FixedPoint
from symrel.precise.tabulated.laws import MOST_KINKS, Law
from symrel.precise.tabulated.quadrature import converged_panels, log_integral
from symrel.precise.tabulated.spans import LN2, Accuracy, Span
from symrel.precise.tabulated.tables import Cell, Chart, Curve, Piece, Table
from symrel.precise.tabulated.tabulation import Tabulation

_MOST_SPANS = 3000
# The residual may be 8 tolerances, and (1 + M) / M is at most 2 / F.
_GUARD_BITS = 4
_ONE = Fraction(1)


@dataclass(frozen=True)
class _LinearPiece(Piece):
    """A piece whose polynomial is the function itself, in units of e^level, since the equation is linear in that."""

    def at(self, s: int) -> int:
        assert self.polynomial is not None
        return self.level + self.fx.log(self.polynomial(self.span.position(self.fx, s)))


@dataclass(frozen=True)
class _Equation:
    """M at one point = `known` + Σ weight · M(position), the positions being on the span that is being solved."""

    known: int
    positions: list[int]
    weights: list[int]

    def row(self, fx: FixedPoint, x: int, degree: int) -> list[int]:
        """The factor of each Chebyshev coefficient, for the point x, and then the right side."""
        positions, weights = [x, *self.positions], [fx.one, *(-weight for weight in self.weights)]
        shift = fx.bits - 1
        previous, current = weights, [w * p >> fx.bits for w, p in zip(weights, positions, strict=True)]
        row = [sum(previous)]
        for _ in range(degree):
            row.append(sum(current))
            previous, current = (
                current,
                [(c * p >> shift) - b for c, p, b in zip(current, positions, previous, strict=True)],
            )
        return [*row, self.known]


def _solve(fx: FixedPoint, rows: list[list[int]]) -> list[int]:
    """Gaussian elimination with partial pivoting; each row ends with its right side."""
    bits = fx.bits
    upper = []
    while rows:
        pivot = rows.pop(max(range(len(rows)), key=lambda i: abs(rows[i][0])))
        scaled = [(entry << bits) // (pivot[0] or 1) for entry in pivot[1:]]
        upper.append(scaled)
        rows = [[a - (row[0] * b >> bits) for a, b in zip(row[1:], scaled, strict=True)] for row in rows]
    solution: list[int] = []
    for row in reversed(upper):
        solution.insert(0, row[-1] - (sum(map(mul, row, solution)) >> bits))
    return solution


def _cells(law: Law, horizon: Fraction) -> list[Cell]:
    """M has a kink at every sum of the law's kinks."""
    steps = [kink for kink in law.kinks if kink]
    kinks, newest = {Fraction(0)}, {Fraction(0)}
    while newest:
        newest = {kink + step for kink in newest if kink < horizon for step in steps} - kinks
        kinks |= newest
        if len(kinks) > MOST_KINKS:
            raise AccuracyError(f"the renewal function has more than {MOST_KINKS} kinks before that time")
    return [Cell(low, high) for low, high in pairwise([*sorted(kinks), None]) if low is not None and low < horizon]


def _log_most_renewals(law: Law, horizon: Fraction) -> float:
    """A bound on log(1 + M): 1 + M(t) ≤ 2t / E min(X, t) ≤ 2t / (x·S(x)) for any x ≤ t."""
    tables = Tabulation(law, horizon, Accuracy(12, -12))
    survival, halvings = tables.table(law, "sf"), 0
    while survival.at(horizon / 2**halvings) < -2 * tables.fx.ln2:
        halvings += 1
    places = (horizon / 2**halvings * k / 4 for k in range(2, 9))
    least = max(tables.fx.log_fraction(x / horizon) + survival.at(x) for x in places if x <= horizon)
    return LN2 - least / tables.fx.one


class Renewal:
    """The renewal function up to a horizon, right to `bits` wherever the law's cdf is above e^−depth."""

    def __init__(self, law: Law, horizon: Fraction, bits: int, depth: float) -> None:
        self.horizon, self.depth = horizon, depth
        log_most = _log_most_renewals(law, horizon)
        self._log_tolerance = -depth - bits * LN2
        # Errors in the integrals are carried through every later renewal, and must not look like a lack of smoothness.
        self._accuracy = Accuracy(bits + 2 + (depth + 2 * log_most) / LN2, self._log_tolerance - log_most - 1)
        tables = Tabulation(law, horizon, Accuracy(self._accuracy.bits + 4, self._accuracy.floor - log_most - 4))
        fx = self._fx = tables.fx
        self._tolerance = fx.exp(fx.from_float(self._log_tolerance))
        self._pdf, self._cdf = tables.table(law, "pdf"), tables.table(law, "cdf")
        self._curves: list[Curve] = []
        self._reached = 0  # M at the end of the last piece
        self._spans_tried = 0
        for cell in _cells(law, horizon):
            self._march(Chart.of(fx, cell), law.root)
        self._table = Table(fx, self._curves)

    def at(self, t: Fraction) -> mpmath.mpf:
        """M(t)."""
        return self._fx.exp_mpf(self._table.at(t))

    def _march(self, chart: Chart, root: int) -> None:
        fx = self._fx
        limit = chart.cell.coordinate(fx, self.horizon) if chart.cell.holds(self.horizon) else None
        is_short = limit is not None and limit <= fx.one
        pending = [Span(None, limit, root)] if is_short else [Span(0, limit), Span(None, 0, root)]
        earlier, pieces = list(self._curves), []
        while pending:
            self._spans_tried += 1
            if self._spans_tried > _MOST_SPANS:
                raise AccuracyError("the renewal function is too rough to follow that far")
            span = pending.pop()
            if piece := self._piece(chart, span):
                pieces.append(piece)
                self._curves = [*earlier, Curve(chart, pieces)]
            else:
                pending += reversed(span.split(fx))

    def _cdf_at(self, chart: Chart, s: int) -> int:
        return self._fx.exp(self._cdf.at(chart.cell.time(self._fx, s)))

    def _converge(self, series_of: Callable[[int], list[int]]) -> list[int] | None:
        """The first series whose last coefficients are negligible, or None if no degree in reach has one."""
        degree = 16
        while True:
            series = series_of(degree)
            error, size = max(map(abs, series[-3:])), max(map(abs, series[1:]))
            if error <= self._tolerance:
                return series
            if not self._accuracy.worth_doubling(
                degree, math.log(size) - math.log(error), math.log(size) - math.log(self._tolerance)
            ):
                return None
            degree *= 2

    def _piece(self, chart: Chart, span: Span) -> Piece | None:
        """M on the span, or None if the span should be split."""
        fx = self._fx

        def cdf_series(degree: int) -> list[int]:
            return chebyshev.coefficients(fx, [self._cdf_at(chart, s) for s in span.points(fx, degree)])

        # Early on, M is as rough as F, which is far cheaper to try; and M − F is below F·M.
        if self._cdf_at(chart, span.points(fx, 16)[0]) < fx.one // 2:
            series = self._converge(cdf_series)
            if series is None:
                return None
            if sum(series) ** 2 >> fx.bits <= self._tolerance >> 2:
                return self._accept(span, series)

        history = Table(fx, self._curves)
        equations: dict[int, _Equation] = {}

        def collocated(degree: int) -> list[int]:
            rows = [_Equation(self._reached, [], []).row(fx, -fx.one, degree)]
            for s, x in zip(span.points(fx, degree)[1:], chebyshev.points(fx, degree)[1:], strict=True):
                if s not in equations:
                    equations[s] = self._equation(chart, span, history, s)
                rows.append(equations[s].row(fx, x, degree))
            return _solve(fx, rows)

        series = self._converge(collocated)
        return self._accept(span, series) if series and self._holds_between(chart, span, history, series) else None

    def _start(self, chart: Chart, span: Span) -> Fraction:
        return chart.cell.low if span.low is None else chart.cell.time(self._fx, span.low)

    def _known(self, history: Table, start: Fraction, t: Fraction) -> int:
        """F(t), and the part of the integral that lies before the span."""
        fx = self._fx
        past = log_integral(fx, products(history, self._pdf, t, _ONE, Fraction(0), start), self._accuracy)
        return fx.exp(self._cdf.at(t)) + fx.exp(past)

    def _equation(self, chart: Chart, span: Span, history: Table, s: int) -> _Equation:
        fx, accuracy = self._fx, self._accuracy
        start, t = self._start(chart, span), chart.cell.time(fx, s)
        unity = Table(fx, [Curve(chart, [Piece(fx, span, 0, 0, Polynomial(fx, [0], 0))])])
        positions: list[int] = []
        weights: list[int] = []
        for panel in converged_panels(fx, products(unity, self._pdf, t, _ONE, start, t), accuracy):
            # The panel has seen only the density; where it matters, it needs points enough for M as well.
            while len(panel.logs) <= accuracy.degree and max(panel.logs) > -accuracy.bits * fx.ln2 // 8:
                panel.sample(fx, 2 * (len(panel.logs) - 1))
            places, shares = zip(*panel.rule(fx), strict=True)
            assert isinstance(panel.integrand, Product)
            coordinates = panel.integrand.first.coordinates(list(map(fx.log_sigmoids, places)))
            positions += [span.position(fx, coordinate) for coordinate in coordinates]
            weights += shares
        return _Equation(self._known(history, start, t), positions, weights)

    def _linear_piece(self, span: Span, series: Sequence[int]) -> Piece:
        fx = self._fx
        polynomial = Polynomial(fx, series, self._tolerance >> 40)
        places = zip(span.points(fx, 16), chebyshev.points(fx, 16), strict=True)
        return _LinearPiece(fx, span, 0, 0, polynomial, [(s, fx.log(polynomial(x))) for s, x in places])

    def _holds_between(self, chart: Chart, span: Span, history: Table, series: Sequence[int]) -> bool:
        """Whether the equation holds at points that were not collocated, with integrals that adapt to M itself."""
        fx, start, degree = self._fx, self._start(chart, span), len(series) - 1
        piece = self._linear_piece(span, series)
        own = Table(fx, [Curve(chart, [piece])])
        between = span.points(fx, 2 * degree)
        for s in between[1], between[degree - 1], between[-2]:
            t = chart.cell.time(fx, s)
            recent = log_integral(fx, products(own, self._pdf, t, _ONE, start, t), self._accuracy)
            if abs(self._known(history, start, t) + fx.exp(recent) - fx.exp(piece.at(s))) > 8 * self._tolerance:
                return False
        return True

    def _accept(self, span: Span, series: Sequence[int]) -> Piece:
        self._reached = sum(series)
        return self._linear_piece(span, series)


@lru_cache(maxsize=8)
def _solved(law: Law, bits: int) -> list[Renewal]:
    """The solutions found so far, since one point is seldom asked for alone."""
    return []


def renewal(law: Law, t: Fraction, bits: int) -> mpmath.mpf:
    """The expected number of renewals up to t > 0, with a relative error below 2^−bits."""
    if not law.is_positive("cdf", t):
        return mpmath.mpf(0)
    depth = depth_of(law, "cdf", t) if law.is_positive("sf", t) else 0.0
    if depth > (bits + 2) * LN2:  # a second renewal is too unlikely to show
        return value(law, "cdf", t, bits + 1)
    solved = _solved(law, bits)
    found = next((known for known in solved if known.horizon >= t and known.depth >= depth), None)
    if found is None:
        is_further = any(known.depth >= depth for known in solved)
        found = Renewal(law, 2 * t if is_further else t, bits + _GUARD_BITS, 2 * depth + 2 if solved else depth + 0.1)
        solved.append(found)
    return found.at(t)
