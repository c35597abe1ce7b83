"""The root of an increasing function, enclosed between two points of certain sign."""

from collections.abc import Callable

from mpmath import libmp

from symrel.arithmetic import ball
from symrel.arithmetic.ball import Ball, Value
from symrel.arithmetic.interval import Interval
from symrel.arithmetic.special import context
from symrel.errors import AccuracyError

_MOST_STEPS = 100


def increasing_root(function: Callable[[Value], Value], interval: Interval, bits: int, spare: int = 256) -> Ball:
    """The x in the interval where an increasing function crosses zero, to about `bits` bits.

    `spare` extra bits may be spent on cancellation in the function.
    """
    working = bits + 80
    width = interval.width(working).mid
    mp = context(working).clone()
    tolerance = mp.ldexp(1, -bits)

    def point(y: object) -> Value:
        return interval.point(mp.mpf(y)._mpf_, width, working)[0]

    def value(y: object, certain: int = 8) -> Ball:
        # Each step doubles the digits of the last at best, so more than this would be wasted.
        return ball.sharpen(function(point(y)), certain, spare=2 * bits + spare)

    low, high = _bracket(value)
    (a, fa), (b, fb) = ((mp.mpf(y), value(y).mpf) for y in (low, high))
    low, high = a, b
    spans = [mp.inf] * 4
    while high - low > tolerance:
        # The secant through the last two points; bisection when it leaves the bracket or its steps stop shrinking.
        y = b - (b - a) * (mp.mpf(fb) / (mp.mpf(fb) - fa)) if fa != fb else mp.nan
        if not low <= y <= high or abs(y - b) > spans[-2] / 2:
            y = (low + high) / 2
        elif abs(y - b) < tolerance / 4:
            y = b + (tolerance / 2 if b == low else -tolerance / 2)
        spans.append(abs(y - b))
        found = value(y, min(bits, 16 + max(0, int(-mp.mag(spans[-1] + tolerance)))))
        if not found.sign:  # on the root, as far as can be told
            low, high = y - tolerance / 2, y + tolerance / 2
            if (value(low).sign, value(high).sign) != (-1, 1):
                raise AccuracyError("the root could not be enclosed")
            break
        low, high = (y, high) if found.sign < 0 else (low, y)
        (a, fa), (b, fb) = (b, fb), (y, found.mpf)
    enclosure = ball.hull(point(low)(working), point(high)(working), working)
    return enclosure if enclosure.mid != libmp.fzero else ball.UNKNOWN


def _bracket(value: Callable[[float], Ball]) -> tuple[float, float]:
    """Two stretched coordinates with the root between them."""
    # An odd start keeps the search off round numbers, where a root may lie exactly.
    near = 0.0123
    sign = value(near).sign
    step = -1.0 * (sign or 0)
    for _ in range(_MOST_STEPS if step else 0):
        far = near + step
        try:
            found = value(far)
        except AccuracyError:
            found = ball.UNKNOWN
        if not found.sign or found.infinite:  # overshot into a range that cannot be evaluated
            step /= 3
        elif found.sign == sign:
            near, step = far, 2 * step
        else:
            return min(near, far), max(near, far)
    raise AccuracyError("no root was found")
