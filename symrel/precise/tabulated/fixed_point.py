"""Logarithms of positive numbers as scaled Python integers, which are ten times as fast as mpmath's floats."""

import math
from fractions import Fraction
from functools import cache, lru_cache

import mpmath
from mpmath import libmp

_TABLE_BITS = 8
_TABLES = 3


class FixedPoint:
    """Arithmetic in which the integer n stands for n / 2^bits."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.one = 1 << bits
        self.log_zero = -(1 << (bits + 100))  # finite, so that sums and comparisons need no special case
        self.ln2 = int(libmp.ln2_fixed(bits))
        self._negligible = -bits * self.ln2
        self._powers = [
            [self._slow_exp(j << (bits - _TABLE_BITS * level)) for j in range(1 << _TABLE_BITS)]
            for level in range(1, _TABLES + 1)
        ]
        terms = bits // (_TABLE_BITS * _TABLES) + 1
        self._exp_series = [self.one // math.factorial(k) for k in reversed(range(terms))]
        self._log_series = [(-1) ** (k + 1) * self.one // k for k in range(bits // 48 + 1, 0, -1)]
        self.log_sigmoids = lru_cache(maxsize=1 << 14)(self._log_sigmoids)

    def _slow_exp(self, x: int) -> int:
        return int(libmp.to_fixed(libmp.mpf_exp(libmp.from_man_exp(x, -self.bits), self.bits + 8), self.bits))

    def is_zero(self, log: int) -> bool:
        """Whether this is the logarithm of zero, perhaps after ordinary logarithms were added to it."""
        return log < self.log_zero >> 1

    def from_float(self, x: float) -> int:
        """The float, exactly."""
        numerator, denominator = x.as_integer_ratio()
        return (numerator << self.bits) // denominator

    def exp(self, x: int) -> int:
        """e^x, by three table look-ups and a short series."""
        if x < self._negligible:
            return 0
        bits = self.bits
        twos, rest = divmod(x, self.ln2)
        shift = bits - _TABLE_BITS * _TABLES
        index = rest >> shift
        rest -= index << shift
        total = 0
        for coefficient in self._exp_series:
            total = (total * rest >> bits) + coefficient
        coarse, middle, fine = self._powers
        total = total * fine[index & 255] >> bits
        total = total * middle[index >> 8 & 255] >> bits
        return total * coarse[index >> 16] >> (bits - twos)

    def log(self, y: int) -> int:
        """log y, by correcting the float logarithm; `log_zero` unless y > 0."""
        if y <= 0:
            return self.log_zero
        bits = self.bits
        twos = y.bit_length() - 1 - bits
        y = y >> twos if twos >= 0 else y << -twos
        guess = int(math.log(y / self.one) * 2.0**60) << (bits - 60)
        rest = (y * self.exp(-guess) >> bits) - self.one
        total = 0
        for coefficient in self._log_series:
            total = (total + coefficient) * rest >> bits
        return guess + total + twos * self.ln2

    def log_add(self, a: int, b: int) -> int:
        """log(e^a + e^b)."""
        if a < b:
            a, b = b, a
        return a if b - a < self._negligible else a + self.log(self.one + self.exp(b - a))

    def log_subtract(self, a: int, b: int) -> int:
        """log(e^a − e^b), or `log_zero` unless a > b."""
        return a + self.log(self.one - self.exp(b - a)) if a > b else self.log_zero

    def log_sum(self, logs: list[int]) -> int:
        """log Σ e^x."""
        top = max(logs, default=self.log_zero)
        return self.log_zero if self.is_zero(top) else top + self.log(sum(self.exp(x - top) for x in logs))

    def _log_sigmoids(self, v: int) -> tuple[int, int]:
        """log σ(v) and log σ(−v), where σ(v) = 1 / (1 + e^−v)."""
        falling = -self.log_add(0, v)
        return v + falling, falling

    def log_fraction(self, x: Fraction) -> int:
        """The logarithm of an exact number."""
        return self.log(x.numerator) - self.log(x.denominator) if x > 0 else self.log_zero

    def exp_fraction(self, x: int) -> Fraction:
        """e^x, with full relative accuracy however small it is."""
        twos, rest = divmod(x, self.ln2)
        return self.exp(rest) * Fraction(2) ** (twos - self.bits)

    def from_mpf(self, log: mpmath.mpf) -> int:
        """A logarithm given as an mpmath number; one too low to hold becomes `log_zero`."""
        return self.log_zero if log < -(2.0**90) else int(libmp.to_fixed(log._mpf_, self.bits))

    def exp_mpf(self, log: int) -> mpmath.mpf:
        """e^log as an mpmath number."""
        exact = libmp.from_man_exp(log, -self.bits)
        return mpmath.mp.make_mpf(libmp.fzero if self.is_zero(log) else libmp.mpf_exp(exact, self.bits))


@cache
def _shared(bits: int) -> FixedPoint:
    return FixedPoint(bits)


def fixed_point(bits: float) -> FixedPoint:
    """Arithmetic with at least this many bits. Python's integers have 30-bit limbs, so whole limbs are filled."""
    return _shared(30 * math.ceil((max(bits, 60) + 2) / 30) - 2)
