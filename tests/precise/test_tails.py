"""Tails that are too heavy to have a transform, or too far out for a survival function to be held."""

import mpmath
import pytest

import symrel

MP = mpmath.mp.clone()
MP.dps = 80
INVERSE_GAUSSIAN = 'from_pdf("exp(-(t - 1)^2/(2*t))/sqrt(2*pi*t^3)")'


def assert_close(found, truth):
    assert abs(MP.mpf(found) / truth - 1) < 1e-20


@pytest.mark.parametrize(
    "model",
    [
        "weibull(0.999, 1)",
        "lognormal(0, 0.01)",
        'from_cumhazard("t^0.99")',
        "parallel(weibull(0.999, 1), exponential(1))",
        "standby(lognormal(0, 1), 0.5)",
    ],
)
def test_a_heavy_tail_has_no_moment_generating_function(model):
    assert symrel.reference(model, "mgf", "0.001") == mpmath.inf


def test_a_light_part_in_series_gives_it_one():
    root = MP.quad(lambda v: 2 * v * MP.exp(-v - v * v / 2), [0, 2, 5, 20])
    assert_close(symrel.reference("series(weibull(0.5, 1), exponential(1))", "mgf", "0.5"), 1 + root / 2)


def test_an_infinite_transform_has_no_derivative():
    with pytest.raises(symrel.AccuracyError, match="infinite"):
        symrel.reference("weibull(a, 1)", "mgf", "0.001", at={"a": "0.999"}, wrt="a")


def test_the_life_left_is_infinite_where_the_mean_is():
    assert symrel.reference("loglogistic(0.5, 1)", "mean_residual_life", 1) == mpmath.inf


def test_the_life_left_at_a_great_age_is_one_over_the_hazard():
    assert_close(symrel.reference("gompertz(1, 1)", "mean_residual_life", 1000), MP.exp(-1000))
    assert_close(symrel.reference('from_hazard("1 + t^2")', "mean_residual_life", "1e8"), 1 / MP.mpf(1 + 10**16))


def test_precedence_at_a_great_age_is_a_share_of_the_hazard():
    assert_close(symrel.precedence("gompertz(1, 1)", "exponential(1)").value(1000), MP.exp(-1000))
    assert_close(symrel.precedence("weibull(2, 1)", "weibull(3, 1)").value("1e8"), 3 / (3 + MP.mpf("2e-8")))


def test_quadrature_where_the_logarithm_is_too_long_for_a_float():
    # The hazard of this inverse Gaussian tends to 1/2.
    assert_close(symrel.reference(INVERSE_GAUSSIAN, "hazard", "1e22", digits=20), MP.mpf(1) / 2)


def test_the_tail_of_a_hyperbolic_tangent():
    assert_close(symrel.reference('from_cdf("tanh(t)")', "pdf", "1e7"), MP.sech(10**7) ** 2)
    assert_close(symrel.reference('from_cdf("tanh(t)")', "sf", "1e7"), 2 / (1 + MP.exp(2 * 10**7)))
    transform = MP.quad(lambda t: MP.exp(t / 2) * MP.sech(t) ** 2, [0, 2, 10, 50])
    assert_close(symrel.reference('from_cdf("tanh(t)")', "mgf", "0.5", digits=20), transform)
