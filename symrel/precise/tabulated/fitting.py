"""Choosing the pieces of a curve."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Literal

from symrel.errors import AccuracyError
from symrel.precise.tabulated import chebyshev
from symrel.precise.tabulated.chebyshev import Polynomial
from symrel.precise.tabulated.spans import LN2, Accuracy, Span, overshoot
from symrel.precise.tabulated.tables import Chart, Piece

Sampler = Callable[[int, Accuracy], int]
"""The logarithm of a function at s, to the given accuracy."""

# Samples are right to this far (as a logarithm) below the floor, so that a piece may reach down through the floor.
MARGIN = 32.0
# Even a piece that barely rises above the floor must keep its shape.
_LOOSEST = -8 * LN2
_MOST_SAMPLES = 20_000
# This far out, a piece that is a straight line shows that the power law at the end has taken over.
_POWER_LAW_WIDTH = 64


class Fitter:
    """Fits pieces to a function on one cell. The floor of a density applies to its probability per unit of s."""

    def __init__(self, chart: Chart, sampler: Sampler, accuracy: Accuracy, *, density: bool, root: int = 1) -> None:
        self.chart = chart
        self.accuracy = accuracy
        self.seeds: list[int] = []  # places that a piece must get right, since its own samples might miss them
        self._fx = chart.fx
        self._sampler = sampler
        self._density = density
        self._root = root
        self._known: dict[tuple[int, bool], int] = {}

    def sample(self, s: int, *, relative: bool = False) -> int:
        """The logarithm at s; if `relative`, it is right even far below the floor."""
        if (s, relative) not in self._known:
            if len(self._known) > _MOST_SAMPLES:
                raise AccuracyError("a density is too rough to tabulate; it may have a kink that is not declared")
            depth = math.inf if relative else MARGIN + self._log_weight(s) / self._fx.one
            self._known[s, relative] = self._sampler(s, self.accuracy.lowered(depth))
        return self._known[s, relative]

    def height(self, s: int) -> float:
        """How far (as a logarithm) the function is above the floor at s."""
        return (self.sample(s) + self._log_weight(s)) / self._fx.one - self.accuracy.floor

    def is_missed(self, s: int, claimed: int) -> bool:
        """Whether `claimed` is plainly not the logarithm at s."""
        actual = self.sample(s)
        height = self.height(s) + max(claimed - actual, 0) / self._fx.one
        return height > 6 and abs(claimed - actual) > self._fixed(self._log_tolerance(height) + 6)

    def _log_weight(self, s: int) -> int:
        return self.chart.log_stretch(s) if self._density else 0

    def _log_tolerance(self, height: float) -> float:
        return min(max(-self.accuracy.bits * LN2, -height), _LOOSEST)

    def _fixed(self, log: float) -> int:
        return self._fx.exp(self._fx.from_float(log))

    def cover(self, span: Span) -> Iterator[Piece]:
        """Pieces that cover the span, ascending."""
        pending = [span]
        while pending:
            span = pending.pop()
            piece = self._end_piece(span) if span.is_end else self._piece(span)
            if piece is not None:
                yield piece
            elif span.low is not None and span.high is not None and span.high - span.low < self._fx.one >> 40:
                raise AccuracyError("a density has a jump, a kink or a spike that is not declared")
            else:
                pending += reversed(span.split(self._fx))

    def spread(self, start: int, limit: int | None) -> list[Piece]:
        """The pieces of a density from `start` outwards, until it is below the floor or s reaches `limit`."""
        return [*reversed(list(self._walk(start, -1, None))), *self._walk(start, 1, limit)]

    def _walk(self, start: int, direction: Literal[-1, 1], limit: int | None) -> Iterator[Piece]:
        fx = self._fx
        edge = start
        has_end = limit is None and (direction < 0 or self.chart.cell.high is not None)
        while edge != limit:
            beyond = Span(None, edge, self._root) if direction < 0 else Span(edge, None)
            seeds_remain = any(direction * (s - edge) > 0 for s in self.seeds)
            if self.height(edge) < 0 and not seeds_remain:
                yield Piece(fx, Span(edge, limit) if direction > 0 else beyond, fx.log_zero)
                return
            has_end = has_end and self._end_slope(beyond) is not None
            if has_end and (piece := self._end_piece(beyond)):
                yield piece
                return
            step = max(2 * fx.one, abs(edge - start))
            far = limit if limit is not None and limit - edge < step * 3 // 2 else edge + direction * step
            pieces = list(self.cover(Span(min(edge, far), max(edge, far))))[::direction]
            yield from pieces
            edge = far
            if limit is None and not seeds_remain and (line := self._power_law(pieces[-1], direction)):
                yield from line
                return

    def _power_law(self, piece: Piece, direction: int) -> list[Piece]:
        """If the piece is a wide straight line, its continuation down to the floor, which needs no samples."""
        fx = self._fx
        if piece.polynomial is None:
            return []
        (inner, inner_log), (edge, log) = (piece.samples[0], piece.samples[-1])[::direction]
        rate = (self.height(inner) - self.height(edge)) / (abs(edge - inner) / fx.one)
        if abs(edge - inner) < _POWER_LAW_WIDTH * fx.one or rate <= 0 or self.height(edge) < 4 * self.accuracy.bits:
            return []

        def line(s: int) -> int:
            return log + (log - inner_log) * (s - edge) // (edge - inner)

        if any(abs(line(s) - value) > self._fixed(-self.accuracy.bits * LN2) for s, value in piece.samples):
            return []
        far = edge + direction * fx.from_float(self.height(edge) / rate + 1)
        low, high = sorted((edge, far))
        count = (abs(far - edge) // fx.one).bit_length()
        places = sorted({edge, *(edge + ((far - edge) >> k) for k in range(count))})
        series = [(line(high) + line(low)) >> 1, (line(high) - line(low)) >> 1]
        return [
            Piece(fx, Span(low, high), 0, 0, Polynomial(fx, series, 0), [(s, line(s)) for s in places]),
            Piece(fx, Span(None, far) if direction < 0 else Span(far, None), fx.log_zero),
        ]

    def _end_slope(self, span: Span) -> int | None:
        """If the function looks like a whole power of z times a power series in z, that power, signed as s is."""
        fx = self._fx
        outward = span.root * (-fx.ln2 if span.low is None else fx.ln2)
        places = [span.edge + halvings * outward for halvings in (fx.bits, 25, 24)]
        try:
            logs = [self.sample(s, relative=True) for s in places]
        except AccuracyError:  # so far below the floor, the tables that it is made from may be mere noise
            return None
        if fx.is_zero(min(logs)):
            return None
        slope = round(span.root * (logs[0] - logs[1]) / (places[0] - places[1]))
        near, far = (logs[k] - logs[0] - slope * (places[k] - places[0]) // span.root for k in (1, 2))
        if (-slope if span.low is None else slope) >= span.root or abs(far) > fx.one >> 8:
            return None
        if abs(near) <= self._fixed(-self.accuracy.bits * LN2 + 12):
            return slope
        order = math.log2(far / near) if far * near > 0 else 0.5
        return slope if abs(order - round(order)) < 1e-3 else None

    def _end_piece(self, span: Span) -> Piece | None:
        """One piece that reaches the end of the cell, if the function is regular there."""
        if not self._density and span.low is None and self.height(span.edge) < 0 and self.height(span.edge - 1) < 0:
            far = span.points(self._fx, 8)[0]
            if self.height(far) < 0:
                return Piece(self._fx, span, self._fx.log_zero)
        slope = self._end_slope(span)
        try:
            return None if slope is None else self._piece(span, slope)
        except AccuracyError:
            return None

    def _piece(self, span: Span, slope: int = 0) -> Piece | None:
        """One piece for the whole span, or None if the span should be split."""
        fx = self._fx
        seeds = [s for s in self.seeds if span.holds(s)]
        degree = 8
        while True:
            places = span.points(fx, degree)
            logs = [self.sample(s, relative=span.is_end) for s in places]
            masses = [log + self._log_weight(s) for s, log in zip(places, logs, strict=True)]
            height = max([max(masses) / fx.one - self.accuracy.floor, *map(self.height, seeds)])
            if height < 0:
                return Piece(fx, span, fx.log_zero)
            if fx.is_zero(min(logs)):
                return None
            values = [log - slope * s // span.root for s, log in zip(places, logs, strict=True)]
            error, allowed = _log_size(fx.one, [chebyshev.remainder(fx, values)]), self._log_tolerance(height)
            if error <= allowed:
                break
            size = _log_size(fx.one, [max(values) - min(values)])
            if not self.accuracy.worth_doubling(degree, size - error, size - allowed):
                return None
            degree *= 2

        negligible = self._fixed(-(self.accuracy.bits + 10) * LN2)
        polynomial = Polynomial(fx, chebyshev.coefficients(fx, values), negligible)
        piece = Piece(fx, span, 0, slope, polynomial, list(zip(places, logs, strict=True)))
        hides_a_peak = not span.is_end and max(overshoot(fx, places, logs), overshoot(fx, places, masses)) > 0.5
        return None if hides_a_peak or any(self.is_missed(s, piece.at(s)) for s in seeds) else piece


def _log_size(one: int, numbers: Iterable[int]) -> float:
    return math.log(max(map(abs, numbers)) + 1) - math.log(one)
