"""Derivatives by finite differences, with a step so small that only the working precision matters."""

import itertools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from symrel.arithmetic import ball
from symrel.arithmetic.ball import Ball, UndefinedError, Value


def derivative(
    function: Callable[[Sequence[Value]], Value], point: Sequence[Value], orders: Sequence[int], bits: int, spare: int
) -> Ball:
    """A mixed partial derivative, of the given order in each coordinate.

    It is estimated from the right and from the left; their gap bounds the error, and never closes at a corner. At the
    edge of the function's domain, both estimates come from one side.
    """
    sizes = [ball.sharpen(x, 8, spare=spare) for x in point]
    steps = [Fraction(2) ** (int(size.size if size.sign else 0) - bits) for size in sizes]
    working = bits * (sum(orders) + 1) + 8

    def estimate(stride: int) -> Ball:
        # Unequal strides, and no node on the point itself, keep equal coordinates from meeting.
        strides = [stride * step * (1 + Fraction(k, 64)) for k, step in enumerate(steps)]
        terms = []
        for counts in itertools.product(*(range(order + 1) for order in orders)):
            weight = math.prod(
                (-1) ** (order - count) * math.comb(order, count) / h**order
                for order, count, h in zip(orders, counts, strides, strict=True)
            )
            nodes = [moved(x, (count + 1) * h) for x, count, h in zip(point, counts, strides, strict=True)]
            value = ball.sharpen(function(nodes), working, spare=spare + 8 * working)
            terms.append(ball.multiply((ball.from_fraction(Fraction(weight), working), value), working))
        return ball.add(terms, working)

    estimates = []
    for stride in (2, -3, 5, -7):
        try:
            estimates.append(estimate(stride))
        except UndefinedError:
            if stride == -7:
                raise
        if len(estimates) == 2:
            both = ball.hull(estimates[0], estimates[1], working)
            return both._replace(radius=both.radius + 2)
    raise UndefinedError("the derivative does not exist here")


def moved(x: Value, step: Fraction) -> Value:
    """x + step"""
    return lambda bits: ball.add((x(bits), ball.from_fraction(step, bits)), bits)
