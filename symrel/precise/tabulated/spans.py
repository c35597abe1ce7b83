"""Stretches of the real line with their sample points, and the accuracy wanted on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from symrel.precise.tabulated import chebyshev
from symrel.precise.tabulated.fixed_point import FixedPoint

LN2 = math.log(2)


@dataclass(frozen=True)
class Accuracy:
    """An error is acceptable if it is below 2^−bits of the value, or below e^floor."""

    bits: float
    floor: float

    def lowered(self, nats: float) -> "Accuracy":
        """The same, with the floor that much lower."""
        return Accuracy(self.bits, self.floor - nats)

    def log_error(self, log_value: float) -> float:
        """The logarithm of the acceptable error of a value."""
        return max(log_value - self.bits * LN2, self.floor)

    @property
    def degree(self) -> int:
        """The highest degree worth using: beyond it, halving the span is cheaper."""
        return 16 if self.bits < 32 else 32 if self.bits < 64 else 64 if self.bits < 140 else 128

    def worth_doubling(self, degree: int, gained: float, needed: float) -> bool:
        """Whether a higher degree is likely to do, given the accuracy (as a logarithm) gained at this one."""
        # An entire function converges faster than geometrically, and the more so the more doublings remain.
        return degree < self.degree and gained * (self.degree / degree) ** 1.2 >= needed


@cache
def _log_unit_points(fx: FixedPoint, n: int) -> list[int]:
    """log z at the Chebyshev points of [0, 1]. For z = 0 stands a z too small to tell from it."""
    return [-fx.bits * fx.ln2] + [fx.log((fx.one + x) >> 1) for x in chebyshev.points(fx, n)[1:]]


@dataclass(frozen=True)
class Span:
    """An interval of s. One with an infinite end (None) is sampled in z = e^(−|s − edge| / root), over (0, 1].

    Near a kink, z^root is proportional to the distance from it, so a series in t^(1/2) is a polynomial if root is 2.
    """

    low: int | None
    high: int | None
    root: int = 1

    @property
    def is_end(self) -> bool:
        """Whether it reaches infinity."""
        return self.low is None or self.high is None

    @property
    def edge(self) -> int:
        """The finite end; of two, the lower."""
        edge = self.high if self.low is None else self.low
        assert edge is not None
        return edge

    def bounds(self, fx: FixedPoint) -> tuple[float, float]:
        """Its ends, as floats."""
        return (
            -math.inf if self.low is None else self.low / fx.one,
            math.inf if self.high is None else self.high / fx.one,
        )

    def holds(self, s: int) -> bool:
        """Whether s lies in it."""
        return (self.low is None or self.low <= s) and (self.high is None or s <= self.high)

    def points(self, fx: FixedPoint, n: int) -> list[int]:
        """Its n + 1 sample points, ascending."""
        if self.low is None:
            return [self.edge + self.root * log for log in _log_unit_points(fx, n)]
        if self.high is None:
            return [self.low - self.root * log for log in reversed(_log_unit_points(fx, n))]
        width = self.high - self.low
        return [self.low + (width * (fx.one + x) >> (fx.bits + 1)) for x in chebyshev.points(fx, n)]

    def position(self, fx: FixedPoint, s: int) -> int:
        """Where s lies, on the scale [−1, 1] of the Chebyshev points."""
        if self.low is None:
            return 2 * fx.exp((s - self.edge) // self.root) - fx.one
        if self.high is None:
            return fx.one - 2 * fx.exp((self.low - s) // self.root)
        return ((2 * s - self.low - self.high) << fx.bits) // (self.high - self.low)

    def split(self, fx: FixedPoint) -> tuple["Span", "Span"]:
        """Its halves. An infinite span gives up a finite part that grows with the distance from zero."""
        if self.low is not None and self.high is not None:
            cut = (self.low + self.high) >> 1
        else:
            step = max(2 * fx.one, abs(self.edge))
            cut = self.edge - step if self.low is None else self.edge + step
        return replace(self, high=cut), replace(self, low=cut)


def summit(fx: FixedPoint, places: Sequence[int], logs: Sequence[int], j: int) -> float:
    """How far above sample j, a local maximum, the parabola through it and its neighbours rises."""
    middle = min(max(j, 1), len(logs) - 2)
    near = range(middle - 1, middle + 2)
    if fx.is_zero(min(logs[i] for i in near)):
        return 0.0
    x0, x1, x2 = ((places[i] - places[j]) / fx.one for i in near)
    y0, y1, y2 = ((logs[i] - logs[j]) / fx.one for i in near)
    if not x0 < x1 < x2:
        return 0.0
    first = (y1 - y0) / (x1 - x0)
    curvature = ((y2 - y1) / (x2 - x1) - first) / (x2 - x0)
    slope = first - curvature * (x0 + x1)
    if curvature >= 0 or not x0 < -slope / (2 * curvature) < x2:
        return 0.0
    return -slope * slope / (4 * curvature)


def local_maxima(logs: Sequence[int]) -> list[int]:
    """The indices of the samples that exceed the one before and are not exceeded by the one after."""
    last = len(logs) - 1
    return [j for j, log in enumerate(logs) if (j == 0 or log > logs[j - 1]) and (j == last or log >= logs[j + 1])]


def overshoot(fx: FixedPoint, places: Sequence[int], logs: Sequence[int]) -> float:
    """How far above the highest sample a peak between the samples may rise."""
    top = max(logs)
    return max((logs[j] - top) / fx.one + summit(fx, places, logs, j) for j in local_maxima(logs))
