"""The maximum of any function that gives its gradient and Hessian, and how far it can be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from symrel.estimation.coordinates import Domain
from symrel.estimation.diagnosis import Status, Summit, summit
from symrel.estimation.surface import Floats, Objective, Surface

__all__ = ["Maximum", "Objective", "Status", "maximise"]


@dataclass(frozen=True, eq=False)
class Maximum:
    """The best point found. `covariance` is the inverse observed information, or NaN where that means nothing.

    converged: an interior maximum. boundary: the likelihood is bounded, but highest (or as high) at an edge of the
    parameters' range, be it 0, 1 or infinity. no-maximum: it rises without bound. failed: none of these was shown.
    """

    point: Floats
    value: float
    status: Status
    notes: tuple[str, ...]
    covariance: Floats
    smooth: bool = True  # False at a corner or jump of the likelihood


def maximise(
    objective: Objective,
    starts: Iterable[Sequence[float] | Floats],
    domains: Sequence[Domain],
    *,
    names: Sequence[str] | Callable[[Floats], Sequence[str]] | None = None,
    smooth: bool = False,
) -> Maximum:
    """Climb from every start, and return the highest end.

    `names` are for the notes. They may depend on the point, for a caller who will put its parameters in order.
    `smooth` promises that the objective has no corner or jump, so that rounding is not taken for one.
    """
    size = len(domains)
    given = names or [f"parameter {number}" for number in range(1, size + 1)]
    names_at = given if callable(given) else lambda _: given
    surface = Surface(objective, domains)
    summits: list[Summit] = []
    with np.errstate(all="ignore"):
        for point in filter(None, map(surface.locate, starts)):
            known = [end.point.value for end in summits if end.status in ("converged", "boundary")]
            if end := summit(surface, point, names_at, max(known, default=-math.inf), smooth=smooth):
                summits.append(end)
    if not summits:
        note = "The likelihood is zero, or cannot be computed, at every starting point tried."
        return Maximum(np.full(size, np.nan), -math.inf, "failed", (note,), np.full((size,) * 2, np.nan))
    best = _best(summits)
    return Maximum(best.point.natural, best.point.value, best.status, best.notes, best.covariance, best.smooth)


def _best(summits: list[Summit]) -> Summit:
    """The highest, with a verdict in preference to none.

    A mixture's likelihood is often unbounded, where one component shrinks onto one observation. As is usual, the
    highest local maximum is then the estimate, with a note.
    """
    unbounded = [end for end in summits if end.status == "no-maximum"]
    rivals = [end for end in summits if end.status != "no-maximum"]
    if not rivals:
        return max(unbounded, key=lambda end: end.point.value)
    best = max(rivals, key=lambda end: end.point.value + _MERIT[end.status] * end.point.tolerance)
    higher = max(unbounded, key=lambda end: end.point.value, default=best)
    if higher.point.value <= best.point.value:
        return best
    if best.status == "failed":
        return higher
    note = "This is the highest local maximum found; elsewhere the likelihood rises without bound."
    return best._replace(notes=(*best.notes, note))


# Between ends whose heights differ by no more than rounding, in tolerances.
_MERIT = {"converged": 10, "boundary": 0, "failed": -1e6}
