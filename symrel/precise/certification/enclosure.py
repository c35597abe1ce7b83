"""Proved bounds, rounded outwards to decimals."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import mpmath
from mpmath import libmp

from symrel.precise.certification.balls import Number, arb, working_bits
from symrel.precise.digits import scaled_text


@dataclass(frozen=True)
class Enclosure:
    """The true value lies from `low` to `high`, and between the two `decimals`. `value` is the best estimate."""

    low: mpmath.mpf
    high: mpmath.mpf
    value: mpmath.mpf = field(repr=False)
    decimals: tuple[str, str] = field(repr=False)

    def __str__(self) -> str:
        return f"[{self.decimals[0]}, {self.decimals[1]}]"

    def __repr__(self) -> str:
        return f"Enclosure{self}"


def enclosure_of(number: Number, digits: int) -> Enclosure:
    """The nearest decimals of `digits` digits on either side of a fraction, an infinity, or a ball that excludes 0."""
    if isinstance(number, float) or (isinstance(number, Fraction) and not number):
        point, text = mpmath.mpf(float(number)), str(number)
        return Enclosure(point, point, point, (text, text))
    with working_bits(4 * digits + 64):
        size = abs(_mpf(arb(number).mid())._mpf_[2]).bit_length()
    with working_bits(4 * digits + 64 + 2 * size):
        ball = arb(number)
        # The estimate may be one too low, never too high, so the whole numbers have at least `digits` digits.
        exponent = _whole(abs(ball).lower().log_base(10).lower().floor()) + 1 - digits
        if isinstance(number, Fraction):
            scaled = number / Fraction(10) ** exponent
            low, high = math.floor(scaled), math.ceil(scaled)
        else:
            scaled = ball * arb(Fraction(10)) ** -exponent
            low, high = _whole(scaled.lower().floor()), _whole(scaled.upper().ceil())
        ends = _shortened(low, exponent, digits, -1), _shortened(high, exponent, digits, 1)
        below, above = (arb(Fraction(whole)) * arb(Fraction(10)) ** power for whole, power in ends)
        decimals = scaled_text(*ends[0]), scaled_text(*ends[1])
        return Enclosure(_mpf(below.lower()), _mpf(above.upper()), _mpf(ball.mid()), decimals)


def _shortened(whole: int, exponent: int, digits: int, side: int) -> tuple[int, int]:
    """whole·10^exponent with no more than `digits` digits, rounded down (-1) or up (1)."""
    while abs(whole) >= 10**digits:
        whole, exponent = -side * (-side * whole // 10), exponent + 1
    return whole, exponent


def _whole(point: Any) -> int:
    return int(point.unique_fmpz())


def _mpf(point: Any) -> mpmath.mpf:
    return mpmath.mp.make_mpf(libmp.from_man_exp(*map(int, point.man_exp())))
