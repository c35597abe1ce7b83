"""The distribution and survival functions of a tabulated density."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate

from symrel.precise.tabulated.fitting import MARGIN, Fitter
from symrel.precise.tabulated.quadrature import log_integral
from symrel.precise.tabulated.spans import Accuracy, Span
from symrel.precise.tabulated.tables import Cell, Chart, Curve, Piece, Table


@dataclass(frozen=True)
class _Mass:
    """Probability per unit of s, within one piece of a density."""

    chart: Chart
    piece: Piece

    def logs(self, places: list[int]) -> list[int]:
        return [self.piece.at(s) + self.chart.log_stretch(s) for s in places]

    def survey(self, span: Span) -> tuple[float, bool]:
        return math.inf, True


class Cumulative:
    """The probability that a tabulated density puts before a time, or between that time and the table's end."""

    def __init__(self, density: Table, accuracy: Accuracy) -> None:
        fx = self._fx = density.fx
        self._density = density
        self._accuracy = accuracy.lowered(MARGIN)
        self._first_piece = dict(
            zip(density.curves, accumulate((len(curve.pieces) for curve in density.curves), initial=0), strict=False)
        )
        masses = [
            self._mass(curve.chart, piece, piece.span, self._accuracy)
            for curve in density.curves
            for piece in curve.pieces
        ]
        self._before = list(accumulate(masses, fx.log_add, initial=fx.log_zero))
        self._after = list(accumulate(reversed(masses), fx.log_add, initial=fx.log_zero))[::-1]
        self.log_total = self._before[-1]

    def _mass(self, chart: Chart, piece: Piece, span: Span, accuracy: Accuracy) -> int:
        if piece.polynomial is None or (span.low is not None and span.high is not None and span.low >= span.high):
            return self._fx.log_zero
        return log_integral(self._fx, [(_Mass(chart, piece), span)], accuracy)

    def _at(self, curve: Curve, s: int, accuracy: Accuracy, log_beyond: int | None) -> int:
        """The probability before s if `log_beyond` is None; else that after s, including what is beyond the table."""
        fx = self._fx
        index = curve.index(s)
        piece, number = curve.pieces[index], self._first_piece[curve] + index
        if log_beyond is None:
            whole, part = self._before[number], replace(piece.span, high=s)
        else:
            whole, part = fx.log_add(self._after[number + 1], log_beyond), replace(piece.span, low=s)
        enough = Accuracy(accuracy.bits, accuracy.log_error(whole / fx.one))
        return fx.log_add(whole, self._mass(curve.chart, piece, part, enough))

    def before(self, t: Fraction) -> int:
        """The logarithm of the probability before t."""
        for curve, number in self._first_piece.items():
            if t <= curve.chart.cell.low:
                return self._before[number]
            if curve.chart.cell.holds(t):
                return self._at(curve, curve.chart.cell.coordinate(self._fx, t), self._accuracy, None)
        return self.log_total

    def table(self, accuracy: Accuracy, log_beyond: int | None = None) -> Table:
        """The distribution function; or the survival function, given its value at the table's end."""
        fx = self._fx

        def level(number: int) -> int:
            return self._before[number] if log_beyond is None else fx.log_add(self._after[number], log_beyond)

        def flat(cell: Cell, number: int) -> Curve:
            return Curve(Chart.of(fx, cell), [Piece(fx, Span(None, None), level(number))])

        def fitted(curve: Curve, first: int) -> Curve:
            fitter = Fitter(curve.chart, lambda s, need: self._at(curve, s, need, log_beyond), accuracy, density=False)
            pieces: list[Piece] = []
            for number, piece in enumerate(curve.pieces, first):
                is_empty = piece.polynomial is None
                pieces += [Piece(fx, piece.span, level(number))] if is_empty else fitter.cover(piece.span)
            return Curve(curve.chart, pieces)

        curves: list[Curve] = []
        reached: Fraction | None = Fraction(0)
        for curve, first in self._first_piece.items():
            if reached is not None and reached < curve.chart.cell.low:
                curves.append(flat(Cell(reached, curve.chart.cell.low), first))
            curves.append(fitted(curve, first))
            reached = curve.chart.cell.high
        if reached is not None:
            curves.append(flat(Cell(reached, None), -1))
        return Table(fx, curves)
