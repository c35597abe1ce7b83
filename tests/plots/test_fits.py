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
