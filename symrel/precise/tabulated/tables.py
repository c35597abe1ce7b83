"""A positive function of time, stored as piecewise polynomials for its logarithm."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from symrel.errors import AccuracyError
from symrel.precise.tabulated.chebyshev import Polynomial
from symrel.precise.tabulated.fixed_point import FixedPoint
from symrel.precise.tabulated.spans import Span

# Times are exact fractions, and e^−100000 already has 144,000 bits.
FARTHEST = 100_000


class Cell(NamedTuple):
    """An interval of time between two kinks, with a coordinate s that sends both of them to infinity.

    s = log(t − low) − log(high − t), or log(t − low) if `high` is None. A power law at either end is then a straight
    line, and a feature of any size near an end is as wide as any other.
    """

    low: Fraction
    high: Fraction | None

    def holds(self, t: Fraction) -> bool:
        """Whether t is strictly inside."""
        return self.low < t and (self.high is None or t < self.high)

    def coordinate(self, fx: FixedPoint, t: Fraction) -> int:
        """s at the time t."""
        return fx.log_fraction(t - self.low) - (0 if self.high is None else fx.log_fraction(self.high - t))

    def time(self, fx: FixedPoint, s: int) -> Fraction:
        """The time at s."""
        if abs(s) > FARTHEST * fx.one:
            raise AccuracyError(f"the law has weight at times beyond e^±{FARTHEST}")
        if self.high is None:
            return self.low + fx.exp_fraction(s)
        gap = (self.high - self.low) * fx.exp_fraction(min(fx.log_sigmoids(s)))
        return self.low + gap if s < 0 else self.high - gap


@dataclass(frozen=True)
class Chart:
    """A cell together with the arithmetic that it is used in."""

    fx: FixedPoint
    cell: Cell
    log_width: int

    @classmethod
    def of(cls, fx: FixedPoint, cell: Cell) -> "Chart":
        """The chart of a cell."""
        return cls(fx, cell, 0 if cell.high is None else fx.log_fraction(cell.high - cell.low))

    def log_stretch(self, s: int) -> int:
        """log dt/ds, which turns a density into probability per unit of s."""
        return s if self.cell.high is None else self.log_width + sum(self.fx.log_sigmoids(s))


@dataclass(frozen=True)
class Piece:
    """The logarithm on one span, as `level` + `slope`·s / root + a polynomial, with the samples that it came from."""

    fx: FixedPoint
    span: Span
    level: int
    slope: int = 0
    polynomial: Polynomial | None = None
    samples: Sequence[tuple[int, int]] = field(default=(), repr=False)

    def at(self, s: int) -> int:
        """The logarithm at s."""
        if self.polynomial is None:
            return self.level
        return self.polynomial(self.span.position(self.fx, s)) + self.slope * s // self.span.root


class Outlook(NamedTuple):
    """What a curve does over a range of s."""

    log_top: float
    log_area: float  # a bound on its integral over time
    visible: bool  # whether sample points spread over the range would show all its features


class Curve:
    """The pieces on one cell, ascending and without gaps. The outer two also serve beyond their spans."""

    def __init__(self, chart: Chart, pieces: Sequence[Piece]) -> None:
        fx = chart.fx
        self.chart = chart
        self.pieces = tuple(pieces)
        self._edges = [piece.span.edge for piece in pieces[1:]]
        self._float_edges = [edge / fx.one for edge in self._edges]
        self._widths = [math.inf if piece.polynomial is None else _width(fx, piece.span) for piece in pieces]
        samples = [sample for piece in pieces for sample in piece.samples or _flat_samples(piece)]
        self._places = [s / fx.one for s, _ in samples]
        self._logs = [log / fx.one for _, log in samples]
        self._masses = [(log + chart.log_stretch(s)) / fx.one for s, log in samples]

    def at(self, s: int) -> int:
        """The logarithm at s."""
        return self.pieces[bisect_right(self._edges, s)].at(s)

    def index(self, s: int) -> int:
        """The number of the piece that holds s."""
        return bisect_right(self._edges, s)

    def outlook(self, low: float, high: float, *, squeezed: bool) -> Outlook:
        """A survey of low ≤ s ≤ high. If `squeezed`, the sample points will crowd towards one end of the range."""
        slack = 1e-12 * (1 + min(abs(low), abs(high)))
        first = bisect_right(self._float_edges, min(low + slack, high))
        last = max(first, bisect_left(self._float_edges, high - slack))
        narrowest = min(self._widths[first : last + 1])
        if first == last and narrowest == math.inf:
            visible = True
        elif squeezed:
            visible = high - low <= min(2 * narrowest, 2)
        else:  # pieces come from halving, so a few neighbours cannot differ much in width
            visible = high - low <= 2 * narrowest or (last - first < 4 and high - low <= 8 * narrowest)
        near = slice(max(bisect_left(self._places, low) - 1, 0), bisect_right(self._places, high) + 1)
        # A polynomial rises at most one unit above its samples, and no tail holds more than FARTHEST times its top.
        area = max(self._masses[near]) + 1 + math.log(min(high - low + slack, FARTHEST))
        top, lowest = max(self._logs[near]), self.pieces[0]
        if lowest.slope < 0 and low < self._places[0]:  # a singular density goes on rising beyond its samples
            top = max(top, self._logs[0] + (low - self._places[0]) * lowest.slope / lowest.span.root)
        return Outlook(top + 1, area, visible)


def _width(fx: FixedPoint, span: Span) -> float:
    return math.inf if span.low is None or span.high is None else (span.high - span.low) / fx.one


def _flat_samples(piece: Piece) -> list[tuple[int, int]]:
    return [(s, piece.level) for s in (piece.span.low, piece.span.high) if s is not None] or [(0, piece.level)]


class Table:
    """A function of time: one curve on each cell, and zero elsewhere."""

    def __init__(self, fx: FixedPoint, curves: Sequence[Curve]) -> None:
        self.fx = fx
        self.curves = tuple(curves)
        self._lows = [curve.chart.cell.low for curve in curves]
        self.kinks = sorted({end for curve in curves for end in curve.chart.cell if end is not None})

    def curve_at(self, t: Fraction) -> Curve | None:
        """The curve whose cell holds t, or ends at it."""
        index = max(bisect_left(self._lows, t) - 1, 0)
        for curve in self.curves[index : index + 2]:
            low, high = curve.chart.cell
            if low <= t and (high is None or t <= high):
                return curve
        return None

    def at(self, t: Fraction) -> int:
        """The logarithm at the time t."""
        curve = self.curve_at(t)
        return self.fx.log_zero if curve is None else curve.at(curve.chart.cell.coordinate(self.fx, t))
