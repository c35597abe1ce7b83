"""Profile-likelihood intervals: the values of one parameter that a likelihood-ratio test does not reject."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from symrel.estimation.ascent import local_model
from symrel.estimation.coordinates import Domain
from symrel.estimation.diagnosis import slide
from symrel.estimation.intervals import critical_value
from symrel.estimation.maximiser import Maximum
from symrel.estimation.surface import Floats, Objective, Point, Surface

_MOST_MOVES = 80
_TOLERANCE = 1e-8


def profile_interval(
    objective: Objective,
    maximum: Maximum,
    domains: Sequence[Domain],
    index: int,
    *,
    level: float = 0.95,
    ordered: Sequence[Sequence[int]] = (),
) -> tuple[float, float]:
    """The interval for one parameter. An end is the domain's edge if the profile never falls far enough, and NaN if
    the profile cannot be followed. Each list in `ordered` holds parameters that are kept in increasing order.
    """
    fall = critical_value(level) ** 2 / 2
    if maximum.status not in ("converged", "boundary"):
        return math.nan, math.nan
    with np.errstate(all="ignore"):
        surface = Surface(objective, domains)
        top = surface.locate(maximum.point)
        if top is not None and ordered:
            surface = _OrderedSurface(objective, domains, ordered, index)
            top = surface.at(surface.with_gaps(top.free))
        if top is None:
            return math.nan, math.nan
        low, high = (_crossing(surface, top, index, side, maximum.value - fall, fall) for side in (-1, 1))
    return low, high


def _crossing(surface: Surface, top: Point, index: int, side: int, height: float, fall: float) -> float:
    """Follow the profile to one side until it is down to `height`: by Newton's method, inside a bracket once found."""
    domain, strides = surface.domains[index], surface.strides(top)
    edge = domain.high if side > 0 else domain.low
    variance = local_model(top, strides, list(range(len(strides)))).inverse()[index, index]
    longest = float(strides[index])
    move = longest * min(1.0, math.sqrt(2 * fall * variance))
    inside, outside, beyond = top, None, math.inf  # `beyond` is the distance from `inside` to the bracket's far end
    for _ in range(_MOST_MOVES):
        reached = slide(surface, inside, index, side * move)
        if reached is not None and abs(reached.value - height) < _TOLERANCE + 10 * reached.tolerance:
            return float(reached.natural[index])
        if reached is None or reached.value < height:
            outside, beyond = reached, move
        else:
            level = abs(reached.value - inside.value) < 1e-7 and side * reached.gradient[index] > -1e-9
            if level and beyond == math.inf and _at_edge(surface, reached, top, index, side):
                return edge
            inside, beyond = reached, beyond - move
            longest = min(2 * longest, 8 * float(surface.strides(inside)[index]))
        if beyond < 1e-9 * strides[index]:
            if outside is not None and abs(outside.value - height) < 1e-3:
                return float(inside.natural[index])
            # Either the profile drops here, or the far end was reached by a move too long for the others to follow.
            again = slide(surface, inside, index, side * 1e-6 * strides[index])
            if again is None or again.value < height:
                return _end_of_the_road(surface, inside, top, index, side)
            beyond = math.inf
        latest = reached or inside
        offset = side * (latest.free[index] - inside.free[index])
        move = offset + _newton_move(latest, index, side, height + fall, fall)
        if not 0 < move < beyond:
            move = beyond / 2
        move = min(move, longest)
    return edge if abs(inside.free[index] - top.free[index]) > 40 * strides[index] else math.nan


def _newton_move(point: Point, index: int, side: int, peak: float, fall: float) -> float:
    """Newton's step on the square root of the fall from the peak, which is nearly linear."""
    root, slope = math.sqrt(max(peak - point.value, 0.0)), -side * point.gradient[index]
    return 2 * root * (math.sqrt(fall) - root) / slope if slope > 0 and root > 1e-4 else math.inf


def _at_edge(surface: Surface, point: Point, top: Point, index: int, side: int) -> bool:
    """Whether a level profile has been followed so far that it will not fall any more."""
    travel = abs(point.free[index] - top.free[index]) / surface.strides(top)[index]
    # A climb that ran off to one edge stopped within about 30 strides of where the surface has a shape.
    return bool(
        travel > 45
        or (
            travel > 6
            and (top.value - point.value > 1e-5 or side * top.gradient[index] > 0 > top.hessian[index, index] > -1e-6)
        )
    )


def _end_of_the_road(surface: Surface, point: Point, top: Point, index: int, side: int) -> float:
    """Where the profile can be followed no further: at a cliff, or where floats give out on the way to an edge."""
    domain = surface.domains[index]
    if abs(point.gradient[index]) * surface.strides(point)[index] < 1e-4:
        return domain.high if side > 0 else domain.low
    free = point.free.copy()
    free[index] += side * 1e-6 * surface.strides(top)[index]
    return float(point.natural[index]) if surface.height(free) < point.value - 1e-3 else math.nan


class _OrderedSurface(Surface):
    """The surface with ordered parameters given by one of them and the logs of the gaps between free coordinates."""

    def __init__(
        self, objective: Objective, domains: Sequence[Domain], ordered: Sequence[Sequence[int]], kept: int
    ) -> None:
        super().__init__(objective, domains)
        self._plain = Surface(objective, domains)
        self._links: list[tuple[int, int, int]] = []  # parameter, the neighbour it is measured from, its side
        for chain in map(list, ordered):
            anchor = chain.index(kept) if kept in chain else 0
            self._links += [(upper, lower, 1) for lower, upper in pairwise(chain[anchor:])]
            self._links += [(lower, upper, -1) for upper, lower in pairwise(chain[anchor::-1])]
        self.real = [index for index in self.real if all(index != link[0] for link in self._links)]

    def with_gaps(self, plain: Floats) -> Floats:
        """This surface's coordinates of a point given in the plain free ones."""
        free = plain.copy()
        for index, neighbour, side in self._links:
            free[index] = math.log(max(side * (plain[index] - plain[neighbour]), 1e-4))
        return free

    def at(self, free: Floats) -> Point | None:
        plain, jacobian = self._plain_coordinates(free)
        point = self._plain.at(plain)
        if point is None:
            return None
        gradient, hessian = point.gradient @ jacobian, jacobian.T @ point.hessian @ jacobian
        for index, _, _ in self._links:
            hessian[index, index] += gradient[index]
        return Point(free, point.natural, point.value, gradient, hessian)

    def mapping(self, free: Floats) -> Floats:
        return self._plain.mapping(self._plain_coordinates(free)[0])

    def _plain_coordinates(self, free: Floats) -> tuple[Floats, Floats]:
        plain, jacobian = free.copy(), np.eye(len(free))
        for index, neighbour, side in self._links:
            gap = side * np.exp(free[index])
            plain[index], jacobian[index] = plain[neighbour] + gap, jacobian[neighbour]
            jacobian[index, index] = gap
        return plain, jacobian
