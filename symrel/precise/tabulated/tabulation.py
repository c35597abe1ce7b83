"""The tables of all the laws in one tree, each built when first needed and checked against its total probability."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from symrel.errors import AccuracyError
from symrel.precise.tabulated.cumulative import Cumulative
from symrel.precise.tabulated.fitting import MARGIN, Fitter
from symrel.precise.tabulated.fixed_point import FixedPoint, fixed_point
from symrel.precise.tabulated.laws import Law, Leaf, Peak, Quantity, Relay
from symrel.precise.tabulated.spans import Accuracy, Span, local_maxima
from symrel.precise.tabulated.tables import FARTHEST, Cell, Chart, Curve, Piece, Table

# How many times the search for probability that a table has missed may find some.
_MOST_SEARCHES = 12
# A table's total sums the errors of all its pieces, and of the tables below it.
_MASS_SLACK = 5.0


@dataclass(frozen=True)
class _Demand:
    horizon: Fraction
    level: int  # how many tables stand on this one; each is a little less accurate than those below it
    extra_depth: float


def _plan(root: Law, horizon: Fraction) -> dict[Law, _Demand]:
    """The most that is asked of each law, parents before their parts."""
    order: dict[Law, None] = {}

    def visit(law: Law) -> None:
        if law not in order:
            for need in law.needs(horizon):
                visit(need.part)
            order[law] = None

    visit(root)
    plan = {root: _Demand(horizon, 0, 0.0)}
    for law in reversed(order):
        own = plan[law]
        for part, reach, extra_depth in law.needs(own.horizon):
            # A cdf or sf is one level above its density.
            level = own.level + (1 if isinstance(law, Relay) and not (law.r and part is law.spare) else 2)
            known = plan.get(part, _Demand(reach, 0, 0.0))
            plan[part] = _Demand(
                max(known.horizon, reach),
                max(known.level, level),
                max(known.extra_depth, own.extra_depth + extra_depth),
            )
    return plan


@dataclass(frozen=True)
class _Density:
    table: Table
    cumulative: Cumulative
    log_beyond: int  # the probability of outliving the horizon
    peaks: Sequence[Peak]


class Tabulation:
    """Tables that give the root's quantities up to a horizon, to one accuracy."""

    def __init__(self, root: Law, horizon: Fraction, accuracy: Accuracy) -> None:
        self.horizon = horizon
        self.accuracy = accuracy
        self._plan = _plan(root, horizon)
        levels = max(demand.level for demand in self._plan.values())
        # A sum of two doubles its parts' relative errors at most; along a long chain they only add up.
        self._bits_per_level = 2.0 if levels <= 12 else 1.25
        deepest = min(self._accuracy(law).floor for law in self._plan)
        # Guard bits: logarithms as large as the floor, and slopes as steep, multiply the rounding errors.
        self.fx: FixedPoint = fixed_point(accuracy.bits + self._bits_per_level * levels + math.log2(-deepest) + 28)
        self._densities: dict[Law, _Density] = {}
        self._tails: dict[tuple[Law, Quantity], Table] = {}
        self.direct = _Direct(self)

    def _accuracy(self, law: Law, coarser: int = 0) -> Accuracy:
        demand = self._plan[law]
        level = demand.level - coarser
        bits = self.accuracy.bits + self._bits_per_level * level
        return Accuracy(bits, self.accuracy.floor - MARGIN * (level + 1) - demand.extra_depth)

    def value(self, law: Law, quantity: Quantity, t: Fraction, accuracy: Accuracy) -> int:
        """The logarithm of the quantity at t, read from its table."""
        return self.table(law, quantity).at(t)

    def table(self, law: Law, quantity: Quantity) -> Table:
        """The table of the quantity."""
        density = self._density(law)
        if quantity == "pdf":
            return density.table
        if (law, quantity) not in self._tails:
            log_beyond = density.log_beyond if quantity == "sf" else None
            self._tails[law, quantity] = density.cumulative.table(self._accuracy(law, coarser=1), log_beyond)
        return self._tails[law, quantity]

    def _density(self, law: Law) -> _Density:
        if law not in self._densities:
            self._densities[law] = self._tabulate(law)
        return self._densities[law]

    def _tabulate(self, law: Law) -> _Density:
        fx, accuracy, horizon = self.fx, self._accuracy(law), self._plan[law].horizon
        hints = list(law.likely_peaks(lambda part: self._density(part).peaks))
        fitters = [self._fitter(law, cell, horizon, hints) for cell in law.cells if cell.low < horizon]
        log_beyond = law.log_value(self, "sf", horizon, accuracy.lowered(MARGIN))
        expected = self._log_cdf(law, horizon)
        # Only a leaf knows a small probability in relative terms.
        allowed = accuracy.log_error(expected / fx.one if isinstance(law, Leaf) else 0) + _MASS_SLACK

        for _ in range(_MOST_SEARCHES):
            table = Table(fx, [_curve(fitter, horizon) for fitter in fitters])
            cumulative = Cumulative(table, accuracy)
            missing = fx.log_subtract(expected, cumulative.log_total)
            if max(missing, fx.log_subtract(cumulative.log_total, expected)) / fx.one <= allowed:
                peaks = [peak for curve in table.curves for peak in _peaks(curve)]
                inherited = [] if isinstance(law, Relay) else hints
                return _Density(table, cumulative, log_beyond, peaks + inherited)
            if fx.is_zero(missing) or not self._find_missed(law, fitters, table, cumulative, missing):
                break
        raise AccuracyError("a tabulated density does not integrate to its distribution function")

    def _log_cdf(self, law: Law, t: Fraction) -> int:
        """The distribution function, by a route that does not use the law's own table."""
        accuracy = self._accuracy(law)
        if isinstance(law, Leaf):
            return law.log_value(self, "cdf", t, accuracy)
        return self.fx.log_subtract(0, law.log_value(self, "sf", t, accuracy))

    def _fitter(self, law: Law, cell: Cell, horizon: Fraction, hints: Iterable[Peak]) -> Fitter:
        fx = self.fx
        chart = Chart.of(fx, cell)

        def sampler(s: int, need: Accuracy) -> int:
            return law.log_value(self, "pdf", cell.time(fx, s), need)

        fitter = Fitter(chart, sampler, self._accuracy(law), density=True, root=law.root)
        limit = _limit(chart, horizon)
        places = {(0, 0): 0 if limit is None else min(0, limit)}
        for time, width in hints:
            if cell.holds(time) and time < horizon:
                s = cell.coordinate(fx, time)
                # Hints that are closer together than their width count once.
                grain = max(fx.bits + min(0, (fx.log_fraction(width) - chart.log_stretch(s)) // fx.ln2), 0)
                places[grain, s >> grain] = s
        fitter.seeds = [s for s in (*places.values(), limit) if s is not None and fitter.height(s) > 0]
        return fitter

    def _find_missed(
        self, law: Law, fitters: Sequence[Fitter], table: Table, cumulative: Cumulative, missing: int
    ) -> bool:
        """Bisect towards the median of the missing probability, and seed the first place where the table is wrong."""
        fx, horizon = self.fx, self._plan[law].horizon

        def is_past(t: Fraction) -> bool:
            return fx.log_subtract(self._log_cdf(law, t), cumulative.before(t)) > missing - fx.ln2

        for fitter, curve in zip(fitters, table.curves, strict=True):
            cell = fitter.chart.cell
            if cell.high is not None and cell.high < horizon and not is_past(cell.high):
                continue
            limit = _limit(fitter.chart, horizon)
            span, s = Span(None, limit), 0 if limit is None else min(0, limit)
            for _ in range(80):
                if abs(s) > FARTHEST * fx.one:
                    break
                if fitter.height(s) > 0 and fitter.is_missed(s, curve.at(s)):
                    fitter.seeds.append(s)
                    return True
                span = Span(span.low, s) if is_past(cell.time(fx, s)) else Span(s, span.high)
                s = span.split(fx)[1].edge
            break
        return False


class _Direct:
    """Values computed at the point itself, so that only what is integrated over gets a table."""

    def __init__(self, tabulation: Tabulation) -> None:
        self.fx = tabulation.fx
        self._tabulation = tabulation

    def value(self, law: Law, quantity: Quantity, t: Fraction, accuracy: Accuracy) -> int:
        if not law.is_positive(quantity, t):
            return self.fx.log_zero
        return law.log_value(self, quantity, t, accuracy)

    def table(self, law: Law, quantity: Quantity) -> Table:
        return self._tabulation.table(law, quantity)


def _limit(chart: Chart, horizon: Fraction) -> int | None:
    return chart.cell.coordinate(chart.fx, horizon) if chart.cell.holds(horizon) else None


def _curve(fitter: Fitter, horizon: Fraction) -> Curve:
    chart = fitter.chart
    if not fitter.seeds:
        return Curve(chart, [Piece(chart.fx, Span(None, None), chart.fx.log_zero)])
    return Curve(chart, fitter.spread(fitter.seeds[0], _limit(chart, horizon)))


def _peaks(curve: Curve) -> Iterator[Peak]:
    """The local maxima of the probability per unit of s."""
    chart, fx = curve.chart, curve.chart.fx
    samples = dict(sample for piece in curve.pieces for sample in piece.samples)
    places = list(samples)
    masses = [log + chart.log_stretch(s) for s, log in samples.items()]
    for j in local_maxima(masses):
        near = range(max(j - 1, 0), min(j + 2, len(places)))
        spacing = max(places[b] - places[a] for a, b in pairwise(near))
        # Every table looks at the middle of a bounded cell anyway.
        if (
            chart.cell.high is None
            or abs(places[j]) > 2 * fx.one
            or min(masses[i] for i in near) < masses[j] - fx.one // 8
        ):
            width = fx.exp_fraction(chart.log_stretch(places[j]) + fx.log(4 * spacing))
            yield Peak(chart.cell.time(fx, places[j]), width)
