import numpy as np
import pytest
from scipy import optimize, stats

from symrel.data.sample import as_sample
from symrel.data.survival_curve import survival_curve


def test_kaplan_meier_agrees_with_scipy():
    random = np.random.default_rng(1)
    times, event = random.integers(1, 15, 60), random.random(60) < 0.6
    curve = survival_curve(as_sample(times, event))
    theirs = stats.ecdf(stats.CensoredData.right_censored(times, ~event)).sf
    assert curve.survival == pytest.approx(theirs.evaluate(curve.times))


def test_late_entries_are_not_at_risk_before():
    # At risk: 2 at time 2, 3 at time 4, 1 at time 6.
    curve = survival_curve(as_sample([2, 4, 5, 6], [1, 1, 0, 1], entry=[0, 0, 2, 3]))
    assert curve.survival == pytest.approx([1 / 2, 1 / 3, 0])


def test_current_status_data_give_the_isotonic_regression():
    random = np.random.default_rng(2)
    inspected = np.sort(random.uniform(0, 3, 150))
    failed = random.exponential(size=150) < inspected
    curve = survival_curve(as_sample(np.where(failed, 0, inspected), right=np.where(failed, inspected, np.inf)))
    expected = 1 - optimize.isotonic_regression(failed.astype(float)).x
    assert curve.survival == pytest.approx(expected[np.searchsorted(inspected, curve.times)], abs=1e-4)


def test_narrow_intervals_with_truncation_give_kaplan_meier():
    times, entry, event = np.array([2, 4, 5, 6, 7.0]), [0, 0, 2.5, 3, 1], np.array([1, 1, 0, 1, 1])
    narrow = survival_curve(as_sample(times - 0.01, right=np.where(event, times, np.inf), entry=entry))
    exact = survival_curve(as_sample(times, event, entry=entry))
    assert narrow.survival == pytest.approx(exact.survival, abs=1e-5)
