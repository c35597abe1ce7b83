"""Laws that are costly to evaluate, interpolated in log t wherever they are asked for often."""

import itertools
import math
import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from symrel.codegen.runtime.elementary import _Array, _logistic, _softplus
from symrel.codegen.runtime.jets import (
    _AccuracyError,
    _add,
    _chain,
    _constant,
    _Jet,
    _Kernel,
    _Law,
    _log_complement,
    _scale,
    _select,
    _subtract,
    _take,
    _Theta,
)
from symrel.codegen.runtime.quadrature import _ROUNDING, _finite, _Mask, _temperature

# direct(t, order) is a jet of the log hazard and the log odds of failure (2, n), and the rounding error of its value.
# These two keep the density, the hazard and both tails to their relative accuracy.
_Direct: TypeAlias = Callable[[_Array, int], tuple[_Jet, _Array]]

# The nodes include a cell's ends, so a peak that falls between two nodes still shows as a step in the odds.
_TABLE_NODES = chebyshev.chebpts2(25)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_TABLE_NODES, 24)).T

# The edges of new cells, in octaves below the latest time asked for. No cell lies above that time's octave, since
# each of the tables within would have to reach further still.
_OCTAVES = np.array([0, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024])


def _assign(jet: _Jet, index: Any, patch: _Jet) -> None:
    for part, new in zip(jet, patch, strict=True):
        part[..., index] = new


class _Cell:
    """An interval of time. It is interpolated once more times have been `asked` of it than that would cost."""

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high, self.asked = low, high, 0
        self.sign = np.zeros(2)  # not 0 where the logarithm of a value is interpolated
        self.coefficients: list[_Array] = []  # by order of derivative


class _Table:
    """Piecewise Chebyshev interpolation of `direct`, built where it is needed. `timed` jets end with a time row."""

    def __init__(self, direct: _Direct, kinks: _Array, size: int, *, timed: bool, batch: int = 512) -> None:
        self.direct, self.kinks, self.size, self.timed, self.batch = direct, set(kinks.tolist()), size, timed, batch
        # Integrals reach 1e-16 below this, where a second derivative in time must not overflow yet.
        self.floor = 1e-120 if timed else 1e-220
        self.cells: list[_Cell] = []

    def __call__(self, t: _Array, order: int) -> _Jet:
        early = t < self.floor
        times, place = np.unique(np.maximum(t, self.floor), return_inverse=True)
        jet = self.sorted(times, order) if t.size else self.blank(0, order)
        jet = _take(jet, place)
        if early.any():
            _assign(jet, early, self.power_law(t[early], order))
        return jet

    def blank(self, n: int, order: int) -> _Jet:
        return tuple(np.zeros((*(self.size,) * rank, 2, n)) for rank in range(order + 1))

    def compute(self, t: _Array, order: int) -> tuple[_Jet, _Array]:
        """`direct`, in batches that bound the memory, latest first so that inner tables are laid out for them."""
        jet, noise = self.blank(len(t), order), np.empty((2, len(t)))
        for batch in np.array_split(np.argsort(-t), -(-len(t) // self.batch)):
            part, noise[:, batch] = self.direct(t[batch], order)
            _assign(jet, batch, part)
        # A gradient needs less tempering than a Hessian, and a value none.
        tempered = (_temperature(jet[0][1], order) > 1) & (order == 2)
        if tempered.any():
            _assign(jet[:2], tempered, self.compute(t[tempered], 1)[0])
        return jet, noise

    def power_law(self, t: _Array, order: int) -> _Jet:
        """Below the floor, continue the logarithms as straight lines in log t."""
        times = self.floor * np.array([1, 1e30])
        ends = self.in_log_time(self.sorted(times, order), times)
        first, rise = _take(ends, [0]), _subtract(_take(ends, [1]), _take(ends, [0]))
        line = _add(first, _scale(np.log(t / self.floor) / math.log(1e30), tuple(map(_finite, rise))))
        return self.in_log_time(line, 1 / t)

    def in_log_time(self, jet: _Jet, t: _Array) -> _Jet:
        """Multiply by t for each derivative in time, which leaves functions as smooth in log t as the value."""
        if not self.timed or len(jet) == 1:
            return jet
        factor = np.ones((self.size, 1, *t.shape))
        factor[-1] = t
        return (jet[0], jet[1] * factor, *(part * factor * factor[:, None] for part in jet[2:]))

    def sorted(self, t: _Array, order: int) -> _Jet:
        if not self.cells or t[-1] > self.cells[-1].high:
            self.extend(t)
        while True:
            stops = np.searchsorted(t, [cell.high for cell in self.cells], side="right").tolist()
            spans = zip(self.cells, [0, *stops], stops, strict=False)
            used = [(cell, slice(start, stop)) for cell, start, stop in spans if stop > start]
            due = [cell for cell, span in used if self.is_due(cell, span.stop - span.start, order)]
            if not due:
                break
            self.build(due, order)
        jet, rest = self.blank(len(t), order), np.zeros(len(t), dtype=bool)
        for cell, span in used:
            cell.asked += span.stop - span.start
            if len(cell.coefficients) <= order:
                rest[span] = True
                continue
            _assign(jet, span, self.interpolate(cell, t[span], order))
        if rest.any():
            _assign(jet, rest, self.compute(t[rest], order)[0])
        return jet

    def extend(self, t: _Array) -> None:
        start = self.cells[-1].high if self.cells else self.floor
        edges = np.ldexp(1.0, math.ceil(math.log2(t[-1])) - _OCTAVES).tolist()
        end = max(edges[0], float(t[-1]), 2 * self.floor)
        ends = sorted({start, end} | {edge for edge in (*edges, *self.kinks) if start < edge < end})
        self.cells += [_Cell(low, high) for low, high in itertools.pairwise(ends)]
        # Built first, the latest cell tells the tables within how far they must reach.
        self.cells[-1].asked = len(t) // 2

    def is_due(self, cell: _Cell, count: int, order: int) -> bool:
        wanted = cell.asked + count > len(_TABLE_NODES) and len(cell.coefficients) <= order
        return wanted and 1 + 1e-11 < cell.high / cell.low < math.inf

    def centre_and_radius(self, cell: _Cell) -> tuple[float, float]:
        """The nodes' range, in log t. It stops just short of a kink, where it matters which side a node is on."""
        radius = math.log(cell.high / cell.low) / 2
        margin = max(1e-6 * radius, 1e-14) if cell.low in self.kinks or cell.high in self.kinks else 0
        return math.sqrt(cell.low) * math.sqrt(cell.high), radius - margin

    def build(self, cells: Sequence[_Cell], order: int) -> None:
        """Try the cells' values, and halve those that fail. Derivatives wait until all the values have passed."""
        untried = [cell for cell in cells if not cell.coefficients]
        cells, order = (untried, 0) if untried else (cells, order)
        centre, radius = np.array([self.centre_and_radius(cell) for cell in cells]).T[..., None]
        low, high = np.array([(cell.low, cell.high) for cell in cells]).T[..., None]
        t = np.clip(centre * np.exp(radius * _TABLE_NODES), low, high)
        flat, noise = self.compute(t.ravel(), order)
        jet = tuple(part.reshape(*part.shape[:-1], *t.shape) for part in self.in_log_time(flat, t.ravel()))
        for index, cell in enumerate(cells):
            value, *derivatives = (part[..., index, :] for part in jet)
            if order:
                scale = np.where(cell.sign[:, None], np.abs(value), 1.0)
                cell.coefficients[1:] = [part / scale @ _TO_COEFFICIENTS for part in derivatives]
                passed = not {cell.low, cell.high} & self.kinks or _derivatives_converge(cell.coefficients)
            else:
                steps = radius[index] * np.diff(_TABLE_NODES)
                fits = [
                    _fit_values(*row, steps) for row in zip(value, noise.reshape(2, *t.shape)[:, index], strict=True)
                ]
                cell.sign, cell.coefficients = np.array([fit[1] for fit in fits]), [np.array([fit[2] for fit in fits])]
                passed = all(fit[0] for fit in fits)
            if not passed:
                middle, place = float(centre[index, 0]), [other is cell for other in self.cells].index(True)
                self.cells[place : place + 1] = _Cell(cell.low, middle), _Cell(middle, cell.high)

    def interpolate(self, cell: _Cell, t: _Array, order: int) -> _Jet:
        centre, radius = self.centre_and_radius(cell)
        basis = chebyshev.chebvander(np.log(t / centre) / radius, len(_TABLE_NODES) - 1).T
        value, *derivatives = (
            (part.reshape(-1, len(basis)) @ basis).reshape(*part.shape[:-1], len(t))
            for part in cell.coefficients[: order + 1]
        )
        for row in np.flatnonzero(cell.sign):
            size = np.exp(value[row])
            value[row] = cell.sign[row] * size
            for part in derivatives:
                part[..., row, :] *= size
        return self.in_log_time((value, *derivatives), 1 / t)


def _fit_values(values: _Array, noise: _Array, steps: _Array) -> tuple[bool, float, _Array]:
    """Whether a polynomial fits the values or, failing that, their logarithms; their sign if so; its coefficients."""
    if not np.isfinite(values).all():
        return bool((values == values[0]).all()), 0.0, np.pad(values[:1], (0, len(values) - 1))
    size, slope = np.abs(values), np.abs(np.diff(values)) / steps
    allowed = 4e-14 + 2 * noise + 4 * _ROUNDING * (size + np.minimum(np.r_[slope, np.inf], np.r_[np.inf, slope]))
    # Centring keeps the coefficients' rounding error in proportion to the range.
    coefficients = (values - values[12]) @ _TO_COEFFICIENTS
    coefficients[0] += values[12]
    if np.abs(coefficients[-3:]).max() + _ROUNDING * size.max() <= allowed.min():
        return True, 0.0, coefficients
    # Doubly exponential tails. Derivatives are noisier where the values are larger, which limits the range.
    if (values * np.sign(values[0])).min() < 10 or (size.max() > 300 * size.min() and size.min() < 1e11):
        return False, 0.0, coefficients
    coefficients = np.log(size / size[12]) @ _TO_COEFFICIENTS
    coefficients[0] += math.log(size[12])
    passed = np.abs(coefficients[-3:]).max() <= (allowed / size).min() + _ROUNDING * math.log(size.max())
    return bool(passed), float(np.sign(values[0])), coefficients


def _derivatives_converge(coefficients: Sequence[_Array]) -> bool:
    """Derivatives are as smooth as the value, except beside a kink, which is where this is asked."""
    scale = np.abs(coefficients[1]).max(axis=-1)
    if not (np.abs(coefficients[1][..., -3:]).max(axis=-1) <= 1e-11 * scale.max(axis=1, keepdims=True)).all():
        return False
    return all(
        (
            np.abs(part[..., -3:]).max(axis=-1)
            <= 1e-9 * (np.abs(part).max(axis=-1) + scale * scale[:, None]).max(axis=2, keepdims=True)
        ).all()
        for part in coefficients[2:]
    )


def _hazard_and_odds(loghazard: _Jet, tail: _Jet, upper: _Mask) -> _Jet:
    """What a table holds, from the log hazard and the logarithm of the smaller tail, which may be the `upper` one."""
    odds = _scale(np.where(upper, -1.0, 1.0), _subtract(tail, _log_complement(tail)))
    hazard = _select(odds[0] == np.inf, _constant(np.inf, odds), loghazard)
    pair = tuple(np.stack(parts, axis=-2) for parts in zip(hazard, odds, strict=True))
    return (pair[0], *(np.where(np.isinf(pair[0]), 0.0, part) for part in pair[1:]))


def _log_tail(odds: _Jet, sign: float) -> _Jet:
    """log cdf (sign 1) or log sf (sign -1) from the log odds."""
    value = -_softplus(-sign * odds[0])
    if len(odds) == 1:
        return (value,)
    other = _logistic(-sign * odds[0])
    return _chain(odds, value, sign * other, -other * np.exp(value))


def _tabulated_law(prepare: Callable[[_Theta], _Table], timed: bool) -> _Law:
    """The law whose table at given parameters `prepare` makes. A table lasts for one call of a public function."""
    last = threading.local()

    def rows(t: _Array, theta: _Theta, order: int) -> tuple[_Jet, _Jet]:
        if getattr(last, "theta", None) is not theta:
            last.table, last.theta, last.jet = prepare(theta), theta, ()
        # Systems ask for several quantities at the same times.
        if len(last.jet) != order + 1 or not np.array_equal(t, last.t):
            try:
                last.jet, last.t = last.table(t, order), t.copy()
            except RecursionError:
                raise _AccuracyError("the model has too many integrals within one another") from None
        variables = slice(len(theta) + timed)
        jet = [part[(variables,) * rank] for rank, part in enumerate(last.jet)]
        return tuple(part[..., 0, :].copy() for part in jet), tuple(part[..., 1, :] for part in jet)

    def logpdf(t: _Array, theta: _Theta, order: int) -> _Jet:
        hazard, odds = rows(t, theta, order)
        return _select(odds[0] == np.inf, _constant(-np.inf, odds), _add(hazard, _log_tail(odds, -1)))

    def tail(sign: float) -> _Kernel:
        return lambda t, theta, order: _log_tail(rows(t, theta, order)[1], sign)

    return _Law(logpdf, tail(1), tail(-1), lambda t, theta, order: rows(t, theta, order)[0])
