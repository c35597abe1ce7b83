"""The empirical estimator of R(t), its variance and its interval.

Given how many of each sample outlive t, the survivors are samples of the two residual lifetimes. So the estimator
is their Mann-Whitney proportion: it is unbiased wherever it exists, and its variance is that of a U-statistic.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]


def count_survivors(sample: Floats, ages: Floats) -> NDArray[np.intp]:
    """How many of a sorted sample exceed each age."""
    return sample.size - np.searchsorted(sample, ages, side="right")


def empirical_estimate(x: Floats, y: Floats, ages: Floats) -> tuple[Floats, Floats]:
    """The estimate and its variance at each age, from sorted samples. A tied pair counts a half.

    The variance is the asymptotic one with the survivors in place of the two laws (DeLong's estimator). The estimate
    is NaN unless each sample has a survivor; the variance, unless each has two and the comparisons vary.
    """
    # What outlives a survivor has survived too, so these counts serve every age.
    y_above_x, x_above_y = _count_above(y, x), _count_above(x, y)
    estimate, variance = np.full((2, ages.size), np.nan)
    survivors = zip(count_survivors(x, ages).tolist(), count_survivors(y, ages).tolist(), strict=True)
    for index, (n, m) in enumerate(survivors):
        if min(n, m) >= 1:
            estimate[index] = x_above_y[-m:].sum() / (n * m)
        if min(n, m) >= 2:
            variance[index] = y_above_x[-n:].var(ddof=1) / (n * m**2) + x_above_y[-m:].var(ddof=1) / (m * n**2)
    return estimate, np.where(variance > 0, variance, np.nan)


def _count_above(sample: Floats, points: Floats) -> Floats:
    return sample.size - (np.searchsorted(sample, points, "left") + np.searchsorted(sample, points, "right")) / 2


def score_interval(estimate: Floats, variance: Floats, fewest: NDArray[np.intp], level: float) -> tuple[Floats, Floats]:
    """Wilson's interval, for as many trials as would give a binomial proportion this variance.

    `fewest` is the smaller count of survivors. Where the variance is NaN, the interval takes the largest that any two
    laws allow, R(1 - R)/fewest. With no survivor or no estimate it is [0, 1].
    """
    per_trial = 1 / np.maximum(fewest, 1)
    np.divide(variance, estimate * (1 - estimate), out=per_trial, where=variance > 0)
    pull = special.ndtri((1 - level) / 2) ** 2 * per_trial

    def lower_end(value: Floats) -> Floats:
        # The smaller root of (value - R)^2 = pull R (1 - R), in the form that does not cancel.
        return value**2 / (value + pull / 2 + np.sqrt(pull * value * (1 - value) + pull**2 / 4))

    informed = (fewest > 0) & np.isfinite(estimate)
    return np.where(informed, lower_end(estimate), 0.0), np.where(informed, 1 - lower_end(1 - estimate), 1.0)
