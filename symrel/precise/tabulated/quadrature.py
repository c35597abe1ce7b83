"""Adaptive Clenshaw–Curtis quadrature of a positive function that is given by its logarithm."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count
from operator import mul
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


@dataclass
class Panel:
    """One span of an integral, with what is known of it so far."""

    integrand: Integrand
    span: Span
    ceiling: float
    visible: bool
    logs: list[int] = field(default_factory=list)  # of the integrand times the length of the span
    log_value: int | None = None
    log_error: float = math.inf

    def sample(self, fx: FixedPoint, degree: int) -> None:
        """Estimate the integral and its error; the degree is twice the last one, if there was one."""
        span = self.span
        places = span.points(fx, degree)
        fresh = places[1::2] if self.logs else places
        logs = self.integrand.logs(fresh)
        if span.low is None or span.high is None:
            logs = [log + abs(s - span.edge) for s, log in zip(fresh, logs, strict=True)]  # ds = dz / z
        else:
            log_width = fx.log(span.high - span.low)
            logs = [log + log_width for log in logs]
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
            self.log_error = top / fx.one + math.log(chebyshev.remainder(fx, values) + 1) - math.log(fx.one)

    def rule(self, fx: FixedPoint) -> Iterable[tuple[int, int]]:
        """Each sample point with its share of the integral."""
        degree = len(self.logs) - 1
        terms = zip(self.span.points(fx, degree), self.logs, chebyshev.weights(fx, degree), strict=True)
        return ((s, fx.exp(log) * weight >> fx.bits) for s, log, weight in terms)


def converged_panels(
    fx: FixedPoint, parts: Iterable[tuple[Integrand, Span]], accuracy: Accuracy, first_degree: int = 16
) -> list[Panel]:
    """Sampled panels that make up the sum of the integrals. The one with the largest possible error is refined first."""
    queue: list[tuple[float, int, Panel]] = []
    order = count()
    at_least = -math.inf

    def add(integrand: Integrand, span: Span) -> None:
        panel = Panel(integrand, span, *integrand.survey(span))
        heapq.heappush(queue, (-panel.ceiling, next(order), panel))

    for integrand, span in parts:
        add(integrand, span)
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
            for half in panel.span.split(fx):
                add(panel.integrand, half)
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
