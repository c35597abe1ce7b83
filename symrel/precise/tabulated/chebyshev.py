"""Interpolation and quadrature on the points −cos(jπ/n), j = 0…n, in fixed point."""

from collections.abc import Sequence
from functools import cache
from operator import mul

from mpmath import libmp

from symrel.precise.tabulated.fixed_point import FixedPoint

# A polynomial is evaluated through its Taylor series on one of 2^5 slices of [−1, 1], which needs a third of the terms.
_SLICE_BITS = 5


@cache
def _cosines(fx: FixedPoint, n: int) -> list[int]:
    """cos(jπ/n) over a whole period."""
    angles = (libmp.from_rational(j, n, fx.bits + 20) for j in range(2 * n))
    return [int(libmp.to_fixed(libmp.mpf_cos_pi(angle, fx.bits + 20), fx.bits)) for angle in angles]


@cache
def points(fx: FixedPoint, n: int) -> list[int]:
    """The n + 1 points, ascending. Those of n are every second one of those of 2n."""
    return [_cosines(fx, n)[n - j] for j in range(n + 1)]


@cache
def transform(fx: FixedPoint, n: int) -> list[list[int]]:
    """The matrix that takes values at the points to the coefficients of T_0…T_n."""
    cosines = _cosines(fx, n)
    share = [1 if j in (0, n) else 2 for j in range(n + 1)]
    return [
        [cosines[k * (n - j) % (2 * n)] * share[j] * share[k] // (2 * n) for j in range(n + 1)] for k in range(n + 1)
    ]


@cache
def weights(fx: FixedPoint, n: int) -> list[int]:
    """The Clenshaw–Curtis weights for the mean over [−1, 1]."""
    rows = transform(fx, n)
    return [sum(rows[k][j] // (1 - k * k) for k in range(0, n + 1, 2)) for j in range(n + 1)]


def coefficients(fx: FixedPoint, values: Sequence[int]) -> list[int]:
    """The Chebyshev coefficients of the polynomial through the values."""
    return [sum(map(mul, row, values)) >> fx.bits for row in transform(fx, len(values) - 1)]


def remainder(fx: FixedPoint, values: Sequence[int]) -> int:
    """The size of the last three coefficients, which estimates the error of interpolating the values."""
    return max(abs(sum(map(mul, row, values))) for row in transform(fx, len(values) - 1)[-3:]) >> fx.bits


@cache
def _monomials(k: int) -> list[int]:
    """T_k in powers of x."""
    if k < 2:
        return [0] * k + [1]
    return [2 * a - b for a, b in zip([0, *_monomials(k - 1)], [*_monomials(k - 2), 0, 0], strict=True)]


class Polynomial:
    """A Chebyshev series on [−1, 1], evaluated to within about `negligible`."""

    def __init__(self, fx: FixedPoint, series: Sequence[int], negligible: int) -> None:
        self._bits = fx.bits
        self._one = fx.one
        self._negligible = negligible
        self._powers = [0] * len(series)
        for k, coefficient in enumerate(series):
            for power, factor in enumerate(_monomials(k)):
                self._powers[power] += coefficient * factor
        self._slices: dict[int, list[int]] = {}

    def __call__(self, x: int) -> int:
        bits = self._bits
        index = (x + self._one) >> (bits + 1 - _SLICE_BITS)
        centre = 2 * index + 1 - (1 << _SLICE_BITS)
        offset = (x << _SLICE_BITS) - (centre << bits)
        total = 0
        for coefficient in self._slices.get(centre) or self._expand(centre):
            total = (total * offset >> bits) + coefficient
        return total

    def _expand(self, centre: int) -> list[int]:
        """The series in u, highest power first, where x = (centre + u) / 2^5. The shift is exact."""
        n = len(self._powers) - 1
        shifted = [coefficient << (_SLICE_BITS * (n - k)) for k, coefficient in enumerate(self._powers)]
        for done in range(n):
            for k in range(n - 1, done - 1, -1):
                shifted[k] += centre * shifted[k + 1]
        series = [coefficient >> (_SLICE_BITS * n) for coefficient in shifted]
        while len(series) > 1 and abs(series[-1]) <= self._negligible:
            series.pop()
        self._slices[centre] = series[::-1]
        return self._slices[centre]
