"""Each composed model against a simulation of the physical system, which uses none of its formulas."""

import numpy as np
import pytest

import symrel

DRAWS = 400_000


def weibull(shape, scale):
    return lambda rng: scale * rng.weibull(shape, DRAWS)


def lognormal(mu, sigma):
    return lambda rng: rng.lognormal(mu, sigma, DRAWS)


def gamma(shape, rate):
    return lambda rng: rng.gamma(shape, 1 / rate, DRAWS)


def uniform(low, high):
    return lambda rng: rng.uniform(low, high, DRAWS)


def modified_makeham(a, b):
    """The unit fails when its cumulative hazard passes an exponential threshold."""
    return lambda rng: a * np.log1p(rng.exponential(size=DRAWS)) ** (1 / b)


def thinned(hazard, bound):
    """Shocks come at the rate `bound`, and each is fatal with probability hazard/bound."""

    def draw(rng):
        life, alive = np.zeros(DRAWS), np.arange(DRAWS)
        while alive.size:
            life[alive] += rng.exponential(1 / bound, alive.size)
            alive = alive[rng.uniform(0, bound, alive.size) > hazard(life[alive])]
        return life

    return draw


def in_turn(*units):
    return lambda rng: sum(unit(rng) for unit in units)


def needing(k, *units):
    """All the units start together, and the system stops when fewer than k are left."""
    return lambda rng: np.sort([unit(rng) for unit in units], axis=0)[len(units) - k]


def either(weight, first, second):
    return lambda rng: np.where(rng.random(DRAWS) < weight, first(rng), second(rng))


def survivors(unit, age):
    """Units are run to the given age, and those that fail by then are replaced by new ones."""

    def draw(rng):
        lives = np.empty(0)
        while len(lives) < DRAWS:
            batch = unit(rng)
            lives = np.append(lives, batch[batch > age])
        return lives[:DRAWS] - age

    return draw


def with_spares(unit, r, units):
    """Each unit has a store of life. The working one spends it at rate 1, and those that wait at rate r."""

    def draw(rng):
        stores, clock = np.array([unit(rng) for _ in range(units)]), np.zeros(DRAWS)
        for working in range(units):
            spell = np.maximum(stores[working], 0)
            clock += spell
            stores[working + 1 :] -= r * spell
        return clock

    return draw


W, L, E = weibull(1.5, 2), lognormal(0, 0.5), gamma(1, 2)
SYSTEMS = {
    "series(weibull(1.5, 2), lognormal(0, 0.5), exponential(2))": needing(3, W, L, E),
    "parallel(weibull(1.5, 2), uniform(1, 3))": needing(1, W, uniform(1, 3)),
    "k_of_n(2, 5, weibull(1.5, 2))": needing(2, *[W] * 5),
    "mixture(0.3, weibull(1.5, 2), lognormal(0, 0.5))": either(0.3, W, L),
    "residual(weibull(1.5, 2), 1.5)": survivors(W, 1.5),
    "standby(exponential(2), 1/3, units=5)": with_spares(E, 1 / 3, 5),
    "standby(weibull(1.5, 2), 0.3, units=5)": with_spares(W, 0.3, 5),
    "standby(weibull(1.5, 2), 0, units=3)": with_spares(W, 0, 3),
    "standby(weibull(1.5, 2), 1, units=3)": with_spares(W, 1, 3),
    "standby(weibull(0.5, 1), 2.5, units=3)": with_spares(weibull(0.5, 1), 2.5, 3),
    "standby(uniform(1, 3), 0.6)": with_spares(uniform(1, 3), 0.6, 2),
    " + ".join(["modified_makeham(1, 0.5)"] * 10): in_turn(*[modified_makeham(1, 0.5)] * 10),
    "uniform(1, 3) + weibull(0.3, 1)": in_turn(uniform(1, 3), weibull(0.3, 1)),
    "exponential(2) + lognormal(0, 0.5) + erlang(3, 1)": in_turn(E, L, gamma(3, 1)),
    'from_hazard("exp(sin(t))") + gamma(0.5, 1)': in_turn(thinned(lambda t: np.exp(np.sin(t)), np.e), gamma(0.5, 1)),
    "residual(weibull(1.5, 2) + lognormal(0, 0.5), 2)": survivors(in_turn(W, L), 2),
    "k_of_n(2, 3, standby(lognormal(0, 0.5), 0.4))": needing(2, *[with_spares(L, 0.4, 2)] * 3),
    "standby(series(weibull(1.5, 2) + exponential(2), lognormal(0, 0.5)), 0.5)": with_spares(
        needing(2, in_turn(W, E), L), 0.5, 2
    ),
    "mixture(0.2, residual(weibull(1.5, 2), 1), parallel(lognormal(0, 0.5), exponential(2))) + gamma(0.5, 1)": in_turn(
        either(0.2, survivors(W, 1), needing(1, L, E)), gamma(0.5, 1)
    ),
}


def standard_errors_off(text, system):
    """The largest gap between the model and the simulation, in the cdf and in the density's mass over short bins."""
    lives, code = np.sort(system(np.random.default_rng(4))), symrel.lambdify(symrel.model(text))
    p = np.array([0.001, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999])
    gaps = (code.cdf(np.quantile(lives, p)) - p) / np.sqrt(p * (1 - p) / DRAWS)
    low, high = np.quantile(lives, [p[2:-2] - 0.05, p[2:-2] + 0.05])
    mass = code.pdf(np.linspace(low, high, 101)[1::2]).mean(axis=0) * (high - low)
    return np.abs([*gaps, *(mass - 0.1) / np.sqrt(0.1 * 0.9 / DRAWS)]).max()


@pytest.mark.parametrize("text", SYSTEMS, ids=lambda text: text[:70])
def test_model_agrees_with_the_physical_system(text):
    # Among 266 comparisons, a gap of 4.5 standard errors has a chance of 1 in 500.
    assert standard_errors_off(text, SYSTEMS[text]) < 4.5


def test_a_slightly_different_system_is_told_apart():
    assert standard_errors_off("standby(weibull(1.5, 2), 0.3)", with_spares(W, 0.32, 2)) > 4.5
