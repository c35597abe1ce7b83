"""Composed models, against the reference and against a simulation of the physical system."""

import numpy as np
import pytest
from scipy import stats

import symrel

SIZE = 20_000


def standby(rng, draw, r, units):
    life = draw()
    for _ in range(units - 1):
        life = np.maximum(life, life + draw() - r * life)  # the spare has aged r·life, and may have failed
    return life


def survivors(lives, age):
    return lives[lives > age] - age


SIMULATED = {
    "series(weibull(2, 3), exponential(0.2))": lambda g: np.minimum(3 * g.weibull(2, SIZE), g.exponential(5, SIZE)),
    "parallel(gamma(2.5, 1), uniform(1, 4))": lambda g: np.maximum(g.gamma(2.5, 1, SIZE), g.uniform(1, 4, SIZE)),
    "k_of_n(2, 5, lognormal(0, 1))": lambda g: np.sort(g.lognormal(0, 1, (SIZE, 5)))[:, 3],
    "residual(mixture(0.3, weibull(3, 1), exponential(0.5)), 0.8)": lambda g: survivors(
        np.where(g.random(SIZE) < 0.3, g.weibull(3, SIZE), g.exponential(2, SIZE)), 0.8
    ),
    "standby(exponential(2), 0.3, units=4)": lambda g: standby(g, lambda: g.exponential(0.5, SIZE), 0.3, 4),
    "standby(erlang(2, 1), 0.4)": lambda g: standby(g, lambda: g.gamma(2, 1, SIZE), 0.4, 2),
    "parallel(exponential(1), exponential(3)) + erlang(2, 2)": lambda g: (
        np.maximum(g.exponential(1, SIZE), g.exponential(1 / 3, SIZE)) + g.gamma(2, 0.5, SIZE)
    ),
}


@pytest.mark.parametrize("text", SIMULATED)
def test_against_simulation(text):
    code = symrel.lambdify(symrel.model(text))
    assert stats.kstest(SIMULATED[text](np.random.default_rng(3)), code.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("text", "params"),
    [
        ("series(weibull(a, 2), exponential(b))", [1.5, 0.3]),
        ("parallel(weibull(a, 2), exponential(b), lindley(1))", [1.5, 0.3]),
        ("k_of_n(3, 7, weibull(a, b))", [1.5, 2.0]),
        ("mixture(w, weibull(a, 2), exponential(1))", [0.3, 1.5]),
        ("residual(weibull(a, 2), age)", [1.5, 3.0]),
        ("residual(exponential(a) + exponential(2), age)", [1.5, 3.0]),
        ("k_of_n(2, 3, series(residual(loglogistic(a, 2), age), exponential(1)))", [2.5, 1.0]),
        ("mixture(w, exponential(a), erlang(2, 3)) + exponential(1)", [0.3, 1.5]),
    ],
)
def test_against_reference(text, params, agrees_with_reference):
    for t in (1e-7, 300.0):
        agrees_with_reference(symrel.model(text), t, params)


def test_a_mixture_has_a_gradient_where_a_weight_is_zero():
    code, t = symrel.lambdify(symrel.model("mixture(w, exponential(1), exponential(2))")), np.array([0.1, 3.0])
    ratio = np.exp(t) / 2
    np.testing.assert_allclose(code.logpdf_grad(t, 0)[:, 0], ratio - 1, rtol=1e-13)
    np.testing.assert_allclose(code.logpdf_grad(t, 1)[:, 0], 1 - 1 / ratio, rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("parallel(exponential(2), exponential(3))", 2),
        ("mixture(0.5, exponential(2), exponential(3))", 2),
        ("k_of_n(2, 3, exponential(2))", 4),
        ("hypoxg(2, 3)", 2),
        ("gamma(2.5, 2)", 2),
    ],
)
def test_the_hazard_does_not_cancel_far_out(text, limit):
    np.testing.assert_allclose(symrel.lambdify(symrel.model(text)).hazard([1e17, np.inf]), limit, rtol=1e-12)


def test_many_times_at_once_agree_with_few():
    """Long arrays take another route through the chain of stages."""
    code, t = symrel.lambdify(symrel.model("hypoxg(1, 2, 5)")), np.geomspace(1e-6, 30, 30_000)
    for function in (code.pdf, code.cdf, code.sf):
        np.testing.assert_allclose(function(t)[::1000], function(t[::1000]), rtol=1e-13)


def test_a_long_chain_is_a_gamma():
    code, t = symrel.lambdify(symrel.model("erlang(60, a) + erlang(40, b)")), np.array([0.01, 50.0, 3000.0])
    np.testing.assert_allclose(code.logpdf(t, 2, 2), stats.gamma.logpdf(t, 100, scale=0.5), rtol=1e-12)
    np.testing.assert_allclose(code.logpdf_grad(t, 2, 2), np.outer(50 - t, [0.6, 0.4]), rtol=1e-10, atol=1e-11)
