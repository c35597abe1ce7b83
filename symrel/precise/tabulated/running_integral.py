"""The integral of a positive function from 0 to t, for the hundreds of times t that a table asks about.

One quadrature a time would take minutes in all. So the function is interpolated in log t, and the polynomial is
integrated. A piece is believed only if it leads from the quadrature at its start to the quadrature at its end.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from mpmath import libmp

from symrel.arithmetic import ball
from symrel.arithmetic.ball import Ball, Value
from symrel.precise.tabulated import chebyshev
from symrel.precise.tabulated.chebyshev import Polynomial
from symrel.precise.tabulated.fixed_point import FixedPoint, fixed_point
from symrel.precise.tabulated.spans import Span

Function = Callable[[Fraction], Value]

# Pieces are 2^2 wide in log t, or halves of that down to 2^−4.
_WIDEST, _NARROWEST = 2, -4
_GUARD = 32
_MOST_BITS = 512


class _Piece(NamedTuple):
    """The integral is the polynomial times 2^scale."""

    polynomial: Polynomial
    scale: int


class RunningIntegral:
    """`integral`, which is slow, is that of `function`. No piece spans one of the `kinks`."""

    def __init__(self, function: Function, integral: Function, kinks: Sequence[Fraction]) -> None:
        self._function, self._integral, self._kinks = function, integral, kinks
        self._piece = cache(self._fit)
        self._anchor = cache(lambda t, bits: ball.sharpen(integral(t), bits, spare=_GUARD))

    def at(self, t: Fraction, bits: int) -> Ball:
        """The integral up to t > 0, at a working precision of `bits`."""
        if bits <= _MOST_BITS:
            fx = fixed_point(bits + _GUARD)
            s = fx.log_fraction(t)
            for shift in range(fx.bits + _WIDEST, fx.bits + _NARROWEST - 1, -1):
                span = Span(s >> shift << shift, (s >> shift) + 1 << shift)
                if piece := self._piece(fx, span):
                    mid = libmp.from_man_exp(piece.polynomial(span.position(fx, s)), piece.scale - fx.bits)
                    return Ball(mid, piece.scale - fx.bits + _GUARD + 2)
        return self._integral(t)(bits)

    def _fit(self, fx: FixedPoint, span: Span) -> _Piece | None:
        degree, tolerance = 2 ** math.ceil(math.log2(fx.bits / 4)), 1 << _GUARD
        times = [fx.exp_fraction(s) for s in span.points(fx, degree)]
        if any(times[0] <= kink <= times[-1] for kink in self._kinks):
            return None
        rates = [ball.sharpen(self._function(t), fx.bits, spare=fx.bits) for t in times]
        if any(rate.accuracy < fx.bits or not rate.mid[1] for rate in rates):
            return None
        slopes = [libmp.mpf_mul(x.mid, ball.from_fraction(t, fx.bits).mid) for x, t in zip(rates, times, strict=True)]
        sizes = [int(ball.from_raw(slope).size) for slope in slopes]
        if max(sizes) - min(sizes) > _GUARD // 2:
            return None
        scale = min(sizes)

        def fixed(x: ball.Raw) -> int:
            return int(libmp.to_fixed(x, fx.bits - scale))

        series = chebyshev.coefficients(fx, list(map(fixed, slopes)))
        if max(map(abs, series[-3:])) > tolerance >> 4:
            return None
        # The quadratures set the unit of error, if the integral so far is large against what the piece adds.
        start, end = (self._anchor(t, fx.bits - _GUARD + 4) for t in (times[0], times[-1]))
        if min(start.accuracy, end.accuracy) < fx.bits - _GUARD + 4 or not start.mid[1]:
            return None
        rise = _antiderivative(fx, series, span)
        larger = max(int(start.size) - scale, 0)
        rise[0] += fixed(start.mid)
        rise, scale = [coefficient >> larger for coefficient in rise], scale + larger
        allowed = tolerance + (abs(fixed(end.mid)) >> (fx.bits - _GUARD + 4))
        return _Piece(Polynomial(fx, rise, 1), scale) if abs(sum(rise) - fixed(end.mid)) <= allowed else None


def _antiderivative(fx: FixedPoint, series: Sequence[int], span: Span) -> list[int]:
    """The Chebyshev series of the integral in s from the start of the span."""
    assert span.high is not None
    padded = [2 * series[0], *series[1:], 0, 0]
    terms = [
        (padded[k - 1] - padded[k + 1]) * (span.high - span.edge) // (4 * k) >> fx.bits
        for k in range(1, len(series) + 1)
    ]
    return [sum(terms[::2]) - sum(terms[1::2]), *terms]
