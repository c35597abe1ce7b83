"""Fitted models over the data's survival curve and histogram."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symrel.codegen.loading import lambdify
from symrel.data.sample import Floats, Sample
from symrel.data.survival_curve import SurvivalCurve
from symrel.estimation.fitting import Fit, Ranking
from symrel.estimation.fitting.distance import comparable_survival, curve_of
from symrel.estimation.fitting.report import short_name
from symrel.plots.figures import new_figure, plain_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_CURVES = 5
_STYLES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_POINTS = 400
_MOST_MARKS = 300


def plot_fits(result: Fit | Ranking) -> Figure:
    """The best five fits that have an estimate, over the Kaplan-Meier (or Turnbull) curve and the histogram."""
    fits = [result] if isinstance(result, Fit) else list(result)
    sample = fits[0].sample
    curve, first = curve_of(sample), 0.0 if sample.entry is None else float(sample.entry.min())
    last = max(float(sample.left.max()), float(curve.times.max(initial=0))) or 1.0
    times = np.linspace(first, 1.05 * last, _POINTS + 1)[1:]
    figure = new_figure(10.0, 5.0)
    figure.suptitle(str(sample), fontsize="medium")
    survival, density = figure.subplots(1, 2, sharex=True)
    _draw_curve(survival, sample, curve, first, last)
    tallest = _draw_histogram(density, sample, curve, first, last)
    for index, fit in enumerate([fit for fit in fits if fit.has_estimate][:_MOST_CURVES]):
        point = np.array([float(value) for value in fit.parameters.values()])
        label = f"{short_name(fit, 48)}, AIC {fit.aic:.1f}" + f" ({fit.status})" * (fit.status != "converged")
        style = {"color": f"C{index}", "linestyle": _STYLES[index], "linewidth": 1.6}
        survival.plot(times, comparable_survival(fit.model, point, sample, times), label=plain_label(label), **style)
        code = lambdify(fit.model)
        with np.errstate(all="ignore"):
            heights = np.exp(code.logpdf(times, *point) - code.logsf(first, *point))
        density.plot(times, heights, **style)
        tallest = max(tallest, float(np.nanmax(heights[_POINTS // 20 :], initial=0)))  # not a pole at 0
    given = f", given survival to {first:g}" if first else ""
    survival.set(xlabel="time", ylabel=f"survival{given}", xlim=(first, 1.05 * last))
    lowest = max(0.0, survival.get_ylim()[0])
    survival.set_ylim(lowest, 1 + 0.03 * (1 - lowest))
    density.set(xlabel="time", ylabel=f"density{given}", ylim=(0, 1.15 * tallest or 1))
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize="small")
    return figure


def _corners(curve: SurvivalCurve, first: float, last: float) -> tuple[Floats, Floats]:
    """The curve as a polyline. Within an interval it falls in a straight line, for want of knowing better."""
    times = np.column_stack((np.maximum(curve.starts, first), curve.times)).ravel()
    heights = np.append(1.0, np.column_stack((curve.before, curve.survival)).ravel())
    return np.concatenate(([first], times, [last])), np.append(heights, heights[-1])


def _draw_curve(axes: Axes, sample: Sample, curve: SurvivalCurve, first: float, last: float) -> None:
    times, heights = _corners(curve, first, last)
    axes.plot(times, heights, color="black", linewidth=1.1, label=curve.method)
    censored = np.unique(sample.left[sample.is_right_censored])
    if 0 < len(censored) <= _MOST_MARKS and curve.method == "Kaplan-Meier":
        levels = np.append(1.0, curve.survival)[np.searchsorted(curve.times, censored, side="right")]
        axes.plot(censored, levels, "|", color="black", markersize=6, label="censored")


def _draw_histogram(axes: Axes, sample: Sample, curve: SurvivalCurve, first: float, last: float) -> float:
    """Bars of the mass that the curve loses in each bin, which allows for censoring. Returns the tallest."""
    bins = int(np.clip(round(2 * sample.failures ** (1 / 3)) + 1, 4, 60))
    edges = np.linspace(first, last, bins + 1)
    inspections = np.unique(np.concatenate(([first], curve.starts, curve.times)))
    if not sample.is_exact.any() and 2 < len(inspections) <= 2 * bins:
        edges = inspections[inspections >= first]
    remaining = np.interp(np.nextafter(edges[1:], np.inf), *_corners(curve, first, last))
    heights = -np.diff(remaining, prepend=1.0) / np.diff(edges)
    label = (
        "histogram" if sample.is_exact.all() and sample.entry is None else f"histogram, from {curve.method}'s masses"
    )
    axes.bar(
        edges[:-1], heights, np.diff(edges), align="edge", color="0.88", edgecolor="0.6", linewidth=0.6, label=label
    )
    return float(heights.max())
