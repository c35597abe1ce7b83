"""The integral ∫ A(y) B(t − c·y) dy of two tables: c = 1 adds lifetimes, and c = 1 − r puts a spare on warm standby."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from symrel.precise.tabulated.fixed_point import FixedPoint
from symrel.precise.tabulated.quadrature import Integrand, log_integral
from symrel.precise.tabulated.spans import Accuracy, Span
from symrel.precise.tabulated.tables import Curve, Outlook, Table


def _log_add(a: float, b: float) -> float:
    return max(a, b) + math.log1p(math.exp(-abs(a - b))) if min(a, b) > -math.inf else max(a, b)


class Sweep:
    """A curve read from `start` to `end` as v runs over the real line: the time is start + (end − start)·σ(v).

    Distances to the cell's ends are sums of positive terms, so they are right however close to a kink the time is.
    """

    def __init__(self, fx: FixedPoint, curve: Curve, start: Fraction, end: Fraction) -> None:
        low, high = curve.chart.cell
        self.curve = curve
        self.log_length = fx.log_fraction(abs(end - start))
        self._fx = fx
        self._backwards = end < start
        self._before = fx.log_fraction(min(start, end) - low)
        self._after = None if high is None else fx.log_fraction(high - max(start, end))

    def coordinates(self, sigmoids: list[tuple[int, int]]) -> list[int]:
        """The curve's s, for each pair log σ(v), log σ(−v)."""
        add, length, before, after = self._fx.log_add, self.log_length, self._before, self._after
        done, to_go = (1, 0) if self._backwards else (0, 1)
        if after is None:
            return [add(before, length + pair[done]) for pair in sigmoids]
        return [add(before, length + pair[done]) - add(after, length + pair[to_go]) for pair in sigmoids]

    def root(self, *, at_start: bool) -> int:
        """The root in which the curve is a power series, at one end of the sweep."""
        touches_low = at_start != self._backwards and self._fx.is_zero(self._before)
        return self.curve.pieces[0].span.root if touches_low else 1

    def outlook(self, span: Span) -> Outlook:
        """A survey of the curve over a span of v."""
        low, high = sorted(self._float_coordinate(v) for v in span.bounds(self._fx))
        return self.curve.outlook(low, high, squeezed=span.is_end)

    def _float_coordinate(self, v: float) -> float:
        fx = self._fx
        v = -v if self._backwards else v

        def log_distance(gap: int, v: float) -> float:
            swept = self.log_length / fx.one - _log_add(0, -v)
            return swept if fx.is_zero(gap) else _log_add(gap / fx.one, swept)

        return log_distance(self._before, v) - (0 if self._after is None else log_distance(self._after, -v))


@dataclass(frozen=True)
class Product:
    """The integrand between two consecutive kinks, as a function of v."""

    fx: FixedPoint
    first: Sweep
    second: Sweep

    def halves(self) -> list[Span]:
        """The two halves of the real line."""
        start, end = (math.lcm(self.first.root(at_start=at), self.second.root(at_start=at)) for at in (True, False))
        return [Span(None, 0, start), Span(0, None, end)]

    def logs(self, places: list[int]) -> list[int]:
        """log A + log B + log dy/dv."""
        sigmoids = list(map(self.fx.log_sigmoids, places))
        firsts = map(self.first.curve.at, self.first.coordinates(sigmoids))
        seconds = map(self.second.curve.at, self.second.coordinates(sigmoids))
        length = self.first.log_length
        return [a + b + length + up + down for a, b, (up, down) in zip(firsts, seconds, sigmoids, strict=True)]

    def survey(self, span: Span) -> tuple[float, bool]:
        """The least of three bounds, since either factor may be unbounded."""
        first, second = self.first.outlook(span), self.second.outlook(span)
        nearest_centre = min(map(abs, span.bounds(self.fx)))
        log_speed = (self.second.log_length - self.first.log_length) / self.fx.one
        ceiling = min(
            first.log_area + second.log_top,
            first.log_top + second.log_area - log_speed,
            first.log_top + second.log_top + self.first.log_length / self.fx.one - nearest_centre,
        )
        return ceiling, first.visible and second.visible


def products(
    first: Table, second: Table, t: Fraction, speed: Fraction, start: Fraction, end: Fraction
) -> list[tuple[Integrand, Span]]:
    """The integral over start < y < end, cut at the kinks of both factors and then halved."""
    fx = first.fx
    kinks = [*first.kinks, *((t - kink) / speed for kink in second.kinks)]
    parts: list[tuple[Integrand, Span]] = []
    for low, high in pairwise(sorted({start, end, *(y for y in kinks if start < y < end)})):
        middle = (low + high) / 2
        a, b = first.curve_at(middle), second.curve_at(t - speed * middle)
        if a is not None and b is not None:
            product = Product(fx, Sweep(fx, a, low, high), Sweep(fx, b, t - speed * low, t - speed * high))
            parts += [(product, side) for side in product.halves()]
    return parts


def convolve(first: Table, second: Table, t: Fraction, speed: Fraction, accuracy: Accuracy) -> int:
    """The logarithm of the integral over 0 < y < t."""
    fx = first.fx
    parts = products(first, second, t, speed, Fraction(0), t)
    if first is second and speed == 1:  # symmetric about t/2
        return log_integral(fx, parts[: len(parts) // 2], accuracy) + fx.ln2
    return log_integral(fx, parts, accuracy)
