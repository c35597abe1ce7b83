"""The ageing speed r without a family: where a log-rank test cannot tell hot lives from warm lives times r."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symrel.data.sample import Floats
from symrel.estimation.standby.life_table import LifeTable

# Rounding must not break a tie between a hot time and r times a warm one.
TIE = 1e-13


def logrank(hot: LifeTable, warm: LifeTable, r: Floats) -> tuple[Floats, Floats]:
    """Observed less expected warm failures, and its variance, at each r (one a resample, if the tables hold many).

    The statistic is a step function that falls as r grows.
    """
    speed = r[:, None]
    hot_at_warm = _at_risk(hot, warm.times * speed)
    warm_at_hot = _at_risk(warm, hot.times / speed)
    # Where nobody is at risk nobody fails, and any positive divisor will do.
    hot_share = hot_at_warm / np.maximum(hot_at_warm + warm.at_risk[..., :-1], 1e-300)
    warm_share = warm_at_hot / np.maximum(warm_at_hot + hot.at_risk[..., :-1], 1e-300)
    for_warm, for_hot = warm.failed * hot_share, hot.failed * warm_share
    variance = (for_warm * (1 - hot_share)).sum(axis=1) + (for_hot * (1 - warm_share)).sum(axis=1)
    return for_warm.sum(axis=1) - for_hot.sum(axis=1), variance


def crossings(hot: LifeTable, warm: LifeTable, scores: ArrayLike) -> Floats:
    """The r at which the standardised statistic falls to each score; 0 or infinity if it never does.

    Score 0 gives the estimate sup{r: U(r) > 0}, and scores z and -z give the ends of a confidence interval.
    """
    targets = np.asarray(scores, dtype=float)
    start = _typical(hot) / _typical(warm)
    low, high = _bracket(hot, warm, targets, start, step=0.25, tolerance=1e-9)
    return np.array([_jump_between(hot, warm, *ends) for ends in zip(low, high, strict=True)])


def resampled_speeds(hot: LifeTable, warm: LifeTable, *, near: float, spread: float) -> Floats:
    """The estimate in each resample, to a hundredth of `spread`, the standard error of its logarithm."""
    low, high = _bracket(hot, warm, np.zeros(len(hot.failed)), near, step=2 * spread, tolerance=spread / 50)
    return np.where(np.isinf(high), high, (low + high) / 2 * (low > 0))


def _at_risk(table: LifeTable, times: Floats) -> Floats:
    place = np.searchsorted(table.times, times * (1 - TIE))
    return table.at_risk[place] if table.at_risk.ndim == 1 else np.take_along_axis(table.at_risk, place, axis=1)


def _typical(table: LifeTable) -> float:
    positive = table.times[table.times > 0]
    return float(positive[len(positive) // 2])


def _bracket(
    hot: LifeTable, warm: LifeTable, scores: Floats, start: float, *, step: float, tolerance: float
) -> tuple[Floats, Floats]:
    """Values of r on either side of each crossing, their logarithms within `tolerance`."""

    def is_below_crossing(log_r: Floats) -> NDArray[np.bool_]:
        statistic, variance = logrank(hot, warm, np.exp(log_r))
        # The margin keeps a stretch where the statistic is exactly zero from counting as positive.
        return statistic > scores * np.sqrt(variance) + 1e-10

    # Outside these limits the two samples no longer overlap, and the statistic is constant.
    least = np.log(hot.times[hot.times > 0][0]) - np.log(warm.times[-1]) - 1
    most = np.log(hot.times[-1]) - np.log(warm.times[warm.times > 0][0]) + 1
    low, high = _widen(is_below_crossing, np.full(len(scores), np.log(start)), step, least, most)
    found = np.isfinite(low) & np.isfinite(high)
    left, right = np.where(found, low, 0.0), np.where(found, high, 0.0)
    while (right - left).max() > tolerance:
        middle = (left + right) / 2
        below = is_below_crossing(middle)
        left, right = np.where(below, middle, left), np.where(below, right, middle)
    return np.exp(np.where(found, left, low)), np.exp(np.where(found, right, high))


def _widen(
    is_below: Callable[[Floats], NDArray[np.bool_]], start: Floats, step: float, least: float, most: float
) -> tuple[Floats, Floats]:
    """Walk from `start` in doubling steps until the crossing is passed. An end that is never found is infinite."""
    low, high = np.full_like(start, -np.inf), np.full_like(start, np.inf)
    point, searching = start, np.ones(len(start), dtype=bool)
    while searching.any():
        below = is_below(point)
        low, high = np.where(searching & below, point, low), np.where(searching & ~below, point, high)
        searching = (np.isinf(high) & (low < most)) | (np.isinf(low) & (high > least))
        point = np.clip(np.where(below, point + step, point - step), least, most)
        step *= 2
    return low, high


def _jump_between(hot: LifeTable, warm: LifeTable, low: float, high: float) -> float:
    """The statistic jumps only where r is a hot time over a warm one: return that ratio, exactly."""
    if low == 0 or np.isinf(high):
        return 0.0 if low == 0 else np.inf
    divisors = warm.times[warm.times > 0]
    place = np.searchsorted(hot.times, divisors * low * (1 - 2 * TIE))
    inside = place < len(hot.times)
    return float(np.min(hot.times[place[inside]] / divisors[inside], initial=high * (1 + 2 * TIE)))
