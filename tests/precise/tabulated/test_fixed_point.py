from fractions import Fraction

import mpmath
from hypothesis import given
from hypothesis import strategies as st

from symrel.precise.tabulated import chebyshev
from symrel.precise.tabulated.fixed_point import fixed_point

FX = fixed_point(140)
MP = mpmath.mp.clone()
MP.prec = 400


def real(n):
    return MP.ldexp(n, -FX.bits)


@given(st.floats(-90, 5))
def test_exp_is_right_to_the_last_few_bits(x):
    fixed = FX.from_float(x)
    assert abs(FX.exp(fixed) - MP.exp(real(fixed)) * FX.one) < 256 * max(1, MP.exp(x))


@given(st.integers(1, 10**300), st.integers(1, 10**300))
def test_logarithms_of_fractions_of_any_size(top, bottom):
    log = FX.log_fraction(Fraction(top, bottom))
    assert abs(real(log) - MP.log(MP.mpf(top) / bottom)) < real(1 << 12)
    assert abs(FX.exp_fraction(log) * Fraction(bottom, top) - 1) < Fraction(1 << 13, FX.one)


def test_zero_stays_zero_through_sums():
    assert FX.is_zero(FX.log_add(FX.log_zero, FX.log_zero) + 10**9 * FX.one)
    assert FX.log_add(FX.log_zero, 5) == 5
    assert FX.exp_mpf(FX.log_subtract(7, 7)) == 0


def test_interpolation_and_quadrature_of_the_exponential():
    values = [FX.exp(x) for x in chebyshev.points(FX, 32)]
    polynomial = chebyshev.Polynomial(FX, chebyshev.coefficients(FX, values), 0)
    for x in (-1, -0.337, 0, 0.9, 1):
        assert abs(real(polynomial(FX.from_float(x))) - MP.exp(x)) < 1e-39
    mean = sum(w * v for w, v in zip(chebyshev.weights(FX, 32), values, strict=True)) >> FX.bits
    assert abs(real(mean) - MP.sinh(1)) < 1e-39
