"""The precedence paper's claims about its estimators, which need samples."""

from collections.abc import Callable
from functools import cache

import numpy as np
import sympy
from scipy import special, stats

from symrel.audit.claims import ComputedClaim
from symrel.audit.findings import Outcome
from symrel.estimation.precedence.bandwidths import criterion
from symrel.estimation.precedence.empirical import Floats, empirical_estimate
from symrel.estimation.precedence.estimate import estimate_precedence
from symrel.estimation.precedence.kernel import Smoothing, kernel_estimate
from symrel.estimation.precedence.smoothing import smoothed_precedence
from symrel.precise.precedence import precedence
from symrel.symbolic.kernels import epanechnikov_pair_integral

# The means of X and Y in the paper's case (i).
_MEANS = 4, 5
_CASE_ONE = f"exponential(1/{_MEANS[0]})", f"exponential(1/{_MEANS[1]})"
# Standard errors that a true claim exceeds about once in 15,000 seeds.
_LIMIT = 4.0
_ROUNDING = 1e-12
# An age, bandwidths and an observation close enough together that every kernel is cut by the age.
_AGE, _BANDWIDTHS, _OBSERVATION = 2.0, (1.5, 1.0), 2.5
_DICE = (
    "mixture(0.4, uniform(1, 2), uniform(4, 5))",
    "mixture(0.6, uniform(2, 3), uniform(5, 6))",
    "uniform(3, 4)",
)


def claims() -> tuple[ComputedClaim, ...]:
    return (
        ComputedClaim(
            "theorem 1",
            "The kernel estimator's bias and variance tend to 0.",
            _consistent,
            note="Tried at t = 0. At later ages eq 4 can be 0/0, so its mean needs a convention.",
        ),
        ComputedClaim(
            "eq 9",
            "√N (estimate − R) tends to a normal law with theorem 2's variance.",
            lambda: _has_limit_law(_printed_variance()),
            lambda: ("It does with the corrected variance.", _has_limit_law(float(precedence(*_CASE_ONE).variance()))),
            "error",
            "This is theorem 2, by simulation.",
        ),
        ComputedClaim("eq 2", "The ratio of pair counts is eq 1 for the empirical distributions.", _counts_pairs),
        ComputedClaim("eq 4", "The double sums equal the integrals of the smoothed laws.", _sums_pairs),
        ComputedClaim("eq 12", "E C1 = MISE − ∫ R1² dt.", lambda: _unbiased_criterion(*_MEANS)),
        ComputedClaim(
            "eq 13",
            "E C2 = MISE − ∫ R2² dt.",
            lambda: _unbiased_criterion(*_MEANS[::-1]),
            note="The text before eq 12 has Y for X: in the estimate of R2, h1 smooths the density of X.",
        ),
        ComputedClaim("eq 18", "The mean of ψ1 given X is the printed integral.", _projection_mean),
        ComputedClaim("eq 19", "The variance of that projection is the printed integral.", _projection_variance),
        ComputedClaim(
            "eq 14",
            "The smooth estimator generally has the smaller MSE: eff < 1.",
            _more_efficient,
            note="Eq 14 only defines eff; the claim is section 4's. It is tried at one setting.",
        ),
        ComputedClaim(
            "section 4 underestimation",
            "The empirical estimator underestimates R(t) for large t.",
            _underestimates,
            note="Only if 0/0 is scored as 0, which the paper does not state; wherever it exists, it is unbiased. "
            "The paper says the same of the smooth estimator, which is not tried here.",
        ),
        ComputedClaim(
            "section 1 total ordering",
            "Stochastic precedence, P(X ≥ Y) ≤ 1/2, is a total ordering.",
            lambda: _transitive(*_DICE),
            lambda: ("Any two lifetimes are comparable, but the relation is not transitive.", _comparable(*_DICE[1:])),
            "misprint",
            "The authors appear to mean that any two lifetimes can be compared. No result rests on the remark.",
        ),
    )


def _verdict(holds: object, evidence: str) -> Outcome:
    return Outcome("confirmed" if holds else "refuted", evidence)


def _standard_error(draws: Floats) -> float:
    return float(draws.std(ddof=1) / np.sqrt(draws.size))


def _has_mean(draws: Floats, expected: float, what: str) -> Outcome:
    error = _standard_error(draws)
    evidence = f"{what} is {draws.mean():.4g} ± {error:.2g} in {draws.size} runs, against {expected:.4g}"
    return _verdict(abs(draws.mean() - expected) <= _LIMIT * error, evidence)


def _samples(runs: int, n: int, m: int, means: tuple[int, int] = _MEANS) -> tuple[Floats, Floats]:
    """Sorted exponential samples, one a row."""
    random = np.random.default_rng([runs, n, m])
    return np.sort(random.exponential(means[0], (runs, n))), np.sort(random.exponential(means[1], (runs, m)))


@cache
def _kernel_errors(n: int) -> Floats:
    """The errors of eq 4 in case (i) at t = 0, with bandwidths in log time that meet condition B."""
    widths = (n**-0.5,) * 2
    smoothing = Smoothing(widths, widths, log=True, bias_correction=False, cross_validated=False)
    estimates = [kernel_estimate(x, y, np.zeros(1), smoothing)[0] for x, y in zip(*_samples(400, n, n), strict=True)]
    return np.array(estimates) - float(precedence(*_CASE_ONE).value(0))


def _consistent() -> Outcome:
    small, large = _kernel_errors(20), _kernel_errors(200)
    falls = _has_mean(10 * large**2 - small**2, 0, "10·MSE at n = m = 200, less MSE at 20,")
    unbiased = _has_mean(large, 0, "the bias at 200")
    return _verdict(falls.holds and unbiased.holds, f"case (i), t = 0: {falls.evidence}; {unbiased.evidence}")


def _printed_variance() -> float:
    """Theorem 2 at t = 0, where σ11 = σ21, σ12 = σ22 and R1 + R2 = 1: it is (a² + b²) times the true variance."""
    pair = precedence(*_CASE_ONE)
    return float((pair.value(0) ** 2 + (1 - pair.value(0)) ** 2) * pair.variance(0))


def _has_limit_law(variance: float) -> Outcome:
    scaled = np.sqrt(400) * _kernel_errors(200)
    spread = _has_mean(scaled**2, variance, "in case (i) at t = 0 with n = m = 200, N·MSE")
    fit = stats.kstest(scaled / np.sqrt(variance), "norm").pvalue
    holds = spread.holds and fit > 2 * special.ndtr(-_LIMIT)
    return _verdict(holds, f"{spread.evidence}; Kolmogorov-Smirnov p = {fit:.2g}")


def _agrees(printed: list[float], derived: Floats) -> Outcome:
    gap = np.abs(printed - derived).max()
    return _verdict(gap < _ROUNDING, f"on a sample, at {len(printed)} ages, the two differ by at most {gap:.1g}")


def _counts_pairs() -> Outcome:
    (x,), (y,) = _samples(1, 30, 20)
    ages, column = np.linspace(0, 4, 9), x[:, None]
    printed = [((column > y) & (y > t)).sum() / ((column > t) & (y > t)).sum() for t in ages]
    return _agrees(printed, empirical_estimate(x, y, ages)[0])


@cache
def _pair_integral() -> Callable[..., Floats]:
    symbols = sympy.symbols("x y t h1 h2", real=True)
    function = sympy.lambdify(symbols, epanechnikov_pair_integral(*symbols), "numpy", cse=True)
    return lambda *arguments: function(*np.broadcast_arrays(*arguments))


def _sums_pairs() -> Outcome:
    (x,), (y,) = _samples(1, 30, 20)
    ages, psi = np.linspace(0, 4, 9), _pair_integral()
    parts = (x, y, _BANDWIDTHS), (y, x, _BANDWIDTHS[::-1])
    printed = [psi(first[:, None], second, t, *widths).mean() for first, second, widths in parts for t in ages]
    derived = [smoothed_precedence(first, second, ages, widths) for first, second, widths in parts]
    return _agrees(printed, np.concatenate(derived))


def _unbiased_criterion(mean_longer: int, mean_shorter: int) -> Outcome:
    """C against the squared error that it estimates, on the same samples."""
    ages, gaps = np.linspace(0, 40, 401), []
    truth = mean_longer / (mean_longer + mean_shorter) * np.exp(-ages / mean_longer - ages / mean_shorter)
    of_x, of_y = (np.array([width]) for width in _BANDWIDTHS)
    for x, y in zip(*_samples(400, 12, 12, (mean_longer, mean_shorter)), strict=True):
        error = np.trapezoid((smoothed_precedence(x, y, ages, _BANDWIDTHS) - truth) ** 2 - truth**2, ages)
        gaps.append(criterion(x, y, of_x, of_y, log=False)[0, 0] * y[-1] - error)
    return _has_mean(np.array(gaps), 0, "in case (i) with n = m = 12, over t > 0, the mean of C − (ISE − ∫ R² dt)")


def _printed_projection(x: Floats) -> Floats:
    """The right side of eq 18 in case (i). As t > h2, the mean of the kernel density needs no boundary term."""
    (h1, h2), nodes, weights = _BANDWIDTHS, *np.polynomial.legendre.leggauss(12)
    density = stats.expon(scale=_MEANS[1]).pdf
    y = _AGE + 0.01 * (np.arange(6000) + 0.5)
    mean_density = density(y[:, None] - h2 * nodes) @ (weights * 0.75 * (1 - nodes**2))
    w = np.clip((y - x[:, None]) / h1, -1, 1)
    return (2 - 3 * w + w * w * w) / 4 @ mean_density * 0.01


def _projection_mean() -> Outcome:
    y = _samples(50_000, 1, 1)[1][:, 0]
    draws = _pair_integral()(_OBSERVATION, y, _AGE, *_BANDWIDTHS)
    what = f"in case (i) at t = {_AGE:g}, the mean of ψ1({_OBSERVATION}, Y)"
    return _has_mean(draws, _printed_projection(np.array([_OBSERVATION]))[0], what)


def _projection_variance() -> Outcome:
    """The variance of the projection is the covariance of two terms that share their X."""
    x, y = _samples(50_000, 1, 2)
    projection = _printed_projection(stats.expon(scale=_MEANS[0]).ppf((np.arange(500) + 0.5) / 500))
    terms = _pair_integral()(x, y, _AGE, *_BANDWIDTHS)
    what = f"in case (i) at t = {_AGE:g}, the covariance of ψ1(X, Y) and ψ1(X, Y')"
    return _has_mean((terms - terms.mean()).prod(axis=1), float(projection.var()), what)


def _more_efficient() -> Outcome:
    results = [estimate_precedence(x, y, at=0) for x, y in zip(*_samples(120, 10, 10), strict=True)]
    errors = np.array([[result.kernel, result.empirical] for result in results], dtype=float)
    smooth, empirical = (errors.T - float(precedence(*_CASE_ONE).value(0))) ** 2
    score = (empirical - smooth).mean() / _standard_error(empirical - smooth)
    evidence = (
        f"in case (i) at t = 0 with n = m = 10, eff is {smooth.mean() / empirical.mean():.2f} in {len(results)} runs; "
        f"the gain in MSE is {score:.1f} standard errors"
    )
    return Outcome("undecided", evidence) if abs(score) < _LIMIT else _verdict(score > 0, evidence)


def _underestimates() -> Outcome:
    age, truth = np.array([6.0]), float(precedence(*_CASE_ONE).value(6))
    estimates = np.array([empirical_estimate(x, y, age)[0][0] for x, y in zip(*_samples(3000, 5, 5), strict=True)])
    scored, existing = np.nan_to_num(estimates) - truth, estimates[np.isfinite(estimates)] - truth
    evidence = (
        f"in case (i) at t = 6 with n = m = 5, the bias is {scored.mean():.3f} ± {_standard_error(scored):.3f} with "
        f"0/0 scored as 0, and {existing.mean():.3f} ± {_standard_error(existing):.3f} without those runs"
    )
    return _verdict(scored.mean() < -_LIMIT * _standard_error(scored), evidence)


def _transitive(a: str, b: str, c: str) -> Outcome:
    chances = [float(precedence(x, y).value(0, digits=6)) for x, y in ((a, b), (b, c), (a, c))]
    evidence = "P(A > B) = {:.4g}, P(B > C) = {:.4g} and P(A > C) = {:.4g}".format(*chances)
    broken = max(chances[:2]) <= 0.5 < chances[2]
    return _verdict(not broken, f"for A ~ {a}, B ~ {b} and C ~ {c}: {evidence}")


def _comparable(b: str, c: str) -> Outcome:
    total = float(precedence(b, c).value(0, digits=15) + precedence(c, b).value(0, digits=15))
    return _verdict(abs(total - 1) < _ROUNDING, f"P(B > C) + P(C > B) = {total:.12g}, so one of them is at most 1/2")
