import numpy as np
import pytest
from scipy import stats

import symrel
from symrel.plots.fits import plot_fits


def bars(figure):
    return np.array([(bar.get_x(), bar.get_width(), bar.get_height()) for bar in figure.axes[1].patches]).T


def test_complete_data_get_the_ordinary_histogram_and_the_fitted_curves():
    sample = symrel.read("example:ball_bearings")
    fit = symrel.fit("weibull", sample)
    figure, law = plot_fits(fit), stats.weibull_min(fit.parameters["shape"], 0, fit.parameters["scale"])
    starts, _, heights = bars(figure)
    assert heights == pytest.approx(np.histogram(sample.left, [*starts, 173.4], density=True)[0])
    for axes, function in zip(figure.axes, (law.sf, law.pdf), strict=True):
        times, drawn = axes.lines[-1].get_data()
        assert drawn == pytest.approx(function(times))


def test_the_histogram_leaves_out_the_mass_that_outlives_the_test():
    _, widths, heights = bars(plot_fits(symrel.fit("exponential", [0, 1, 3], right=[1, 3, np.inf], count=[2, 3, 5])))
    assert widths * heights == pytest.approx([0.2, 0.3])


def test_a_fit_without_an_estimate_is_not_drawn():
    figure = plot_fits(symrel.rank([7, 7, 7], ["weibull", "exponential"]))
    assert len(figure.axes[1].lines) == 1


def test_a_heavy_tail_is_drawn_in_log_time():
    logs = np.random.default_rng(1).normal(0, 3, 50)
    figure = plot_fits(symrel.fit("lognormal", np.exp(logs)))
    _, _, heights = bars(figure)
    times, drawn = figure.axes[1].lines[-1].get_data()
    assert figure.axes[0].get_xscale() == "log"
    assert heights == pytest.approx(np.histogram(logs, len(heights), density=True)[0])
    assert drawn == pytest.approx(stats.norm.pdf(np.log(times), logs.mean(), logs.std()))


def test_times_far_from_zero_fill_the_axis():
    figure = plot_fits(symrel.fit("lognormal", [990, 1000, 1003, 1010]))
    assert figure.axes[0].get_xlim() == pytest.approx((989, 1011))
