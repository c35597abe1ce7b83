"""Adaptive Clenshaw–Curtis quadrature of a positive function that is given by its logarithm."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import count
from operator import add, mul
from typing import Protocol

from symrel.errors import AccuracyError
from symrel.precise.tabulated import chebyshev
from symrel.precise.tabulated.fixed_point import FixedPoint
from symrel.precise.tabulated.spans import Accuracy, Span, overshoot

# A peak as narrow as the arithmetic can hold takes some hundreds of steps to close in on.
_MOST_STEPS = 1500


class Integrand(Protocol):
    """A positive function on the real line."""

    def logs(self, places: list[int]) -> list[int]:
        """Its logarithms at the places."""

    def survey(self, span: Span) -> tuple[float, bool]:
        """A bound on the logarithm of its integral, and whether samples on the span would show all its features."""


def _is_geometric(fx: FixedPoint, span: Span) -> bool:
    """Whether the span is a long way down a tail, where e^−v is far simpler as a function of log v."""
    low, high = span.bounds(fx)
    near, far = sorted((abs(low), abs(high)))
    return not span.is_end and low * high > 0 and 2 <= near < far / 1.5


@lru_cache(maxsize=256)
def _nodes(fx: FixedPoint, span: Span, degree: int) -> tuple[list[int], list[int]]:
    """The sample points, and at each the logarithm of dv/dx for an x that runs over [0, 1]."""
    places = span.points(fx, degree)
    if span.low is None or span.high is None:
        log_root = fx.log(span.root * fx.one)
        return places, [log_root + abs(v - span.edge) // span.root for v in places]
    if not _is_geometric(fx, span):
        return places, [fx.log(span.high - span.low)] * len(places)
    first, last = fx.log(abs(span.low)), fx.log(abs(span.high))
    logs, sign = Span(first, last).points(fx, degree), 1 if span.low > 0 else -1
    log_width = fx.log(abs(last - first))
    return [sign * fx.exp(log) for log in logs], [log_width + log for log in logs]


def _split(fx: FixedPoint, span: Span) -> tuple[Span, Span]:
    """Two parts. A tail is cut at 2, 8, 64, 512…"""
    edge = span.edge
    if span.low is not None and span.high is not None and _is_geometric(fx, span):
        cut = math.isqrt(span.low * span.high) * (1 if edge > 0 else -1)
    elif span.is_end and abs(edge) >= 2 * fx.one and (edge < 0) == (span.low is None):
        cut = edge * (4 if abs(edge) < 8 * fx.one else 8)
    else:
        return span.split(fx)
    return replace(span, high=cut), replace(span, low=cut)


@dataclass
class Panel:
    """One span of an integral, with what is known of it so far."""

    integrand: Integrand
    span: Span
    ceiling: float
    visible: bool
    logs: list[int] = field(default_factory=list)  # of the integrand, as a function of x
    log_value: int | None = None
    log_error: float = math.inf

    def sample(self, fx: FixedPoint, degree: int) -> None:
        """Estimate the integral and its error; the degree is twice the last one, if there was one."""
        places, stretches = _nodes(fx, self.span, degree)
        fresh = slice(1, None, 2) if self.logs else slice(None)
        logs = list(map(add, self.integrand.logs(places[fresh]), stretches[fresh]))
        if self.logs:
            known, new = self.logs, logs
            logs = known + new
            logs[::2], logs[1::2] = known, new
        self.logs = logs

        top = max(logs)
        if fx.is_zero(top):
            self.log_value, self.log_error = fx.log_zero, -math.inf
            return
        values = [fx.exp(log - top) for log in logs]
        self.log_value = top + fx.log(sum(map(mul, chebyshev.weights(fx, degree), values)) >> fx.bits)
        missed = overshoot(fx, chebyshev.points(fx, degree), logs)
        if missed > 1:
            self.log_error = min(top / fx.one + missed, max(self.ceiling, top / fx.one))
        else:
            # The rule integrates the terms just beyond its degree nearly right, so the error is below their size.
            self.log_error = (
                top / fx.one + math.log(chebyshev.remainder(fx, values) + 1) - math.log(fx.one * degree // 4)
            )

    def rule(self, fx: FixedPoint) -> Iterable[tuple[int, int]]:
        """Each sample point with its share of the integral."""
        degree = len(self.logs) - 1
        terms = zip(_nodes(fx, self.span, degree)[0], self.logs, chebyshev.weights(fx, degree), strict=True)
        return ((s, fx.exp(log) * weight >> fx.bits) for s, log, weight in terms)


def converged_panels(
    fx: FixedPoint, parts: Iterable[tuple[Integrand, Span]], accuracy: Accuracy, first_degree: int = 16
) -> list[Panel]:
    """Sampled panels that make up the sum of the integrals. The one that may be most wrong is refined first."""
    queue: list[tuple[float, int, Panel]] = []
    order = count()
    at_least = -math.inf

    def enqueue(integrand: Integrand, span: Span) -> None:
        panel = Panel(integrand, span, *integrand.survey(span))
        heapq.heappush(queue, (-panel.ceiling, next(order), panel))

    for integrand, span in parts:
        enqueue(integrand, span)
    for _ in range(_MOST_STEPS + 40 * len(queue)):
        allowed = accuracy.log_error(at_least)
        if not queue or -queue[0][0] <= allowed:
            return [panel for _, _, panel in queue if panel.logs]
        panel = heapq.heappop(queue)[2]
        degree = len(panel.logs) - 1
        if panel.log_value is None:
            go_on, degree = panel.visible, first_degree
        else:
            value = panel.log_value / fx.one
            go_on, degree = accuracy.worth_doubling(degree, value - panel.log_error, value - allowed), 2 * degree
        if not go_on:
            for half in _split(fx, panel.span):
                enqueue(panel.integrand, half)
            continue
        panel.sample(fx, degree)
        assert panel.log_value is not None
        if panel.log_error < panel.log_value / fx.one - 2:
            at_least = max(at_least, panel.log_value / fx.one)
        heapq.heappush(queue, (-panel.log_error, next(order), panel))
    raise AccuracyError("an integral does not converge; the density may have a kink or a spike that is not declared")


def log_integral(fx: FixedPoint, parts: Iterable[tuple[Integrand, Span]], accuracy: Accuracy) -> int:
    """The logarithm of the sum of the integrals."""
    panels = converged_panels(fx, parts, accuracy)
    return fx.log_sum([panel.log_value for panel in panels if panel.log_value is not None])
