"""The two sides of a claim at one point, compared relatively and with error bounds."""

from __future__ import annotations

from fractions import Fraction
from typing import Literal, NamedTuple

import mpmath
import sympy

from symrel.arithmetic import ball
from symrel.arithmetic.ball import Ball, UndefinedError, Value
from symrel.arithmetic.calculus import is_costly, spare_bits
from symrel.arithmetic.evaluation import bits_for, scope_at
from symrel.arithmetic.quadrature import DivergenceError
from symrel.audit.cases import Case
from symrel.audit.sampling import Point
from symrel.errors import AccuracyError, InputError
from symrel.symbolic.printing import argument_text

DIGITS = {False: 50, True: 30}  # by whether the claim is costly to evaluate
_SPARE = {False: 3000, True: 200}
_ALLOWED = {"=": {0}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}


class Comparison(NamedTuple):
    """`detail` is the counterexample, or why the sides could not be compared."""

    result: Literal["agrees", "differs", "infinite", "undefined", "unknown"]
    detail: str = ""


def costly(case: Case) -> bool:
    return is_costly(case.lhs) or is_costly(case.rhs)


def compare(case: Case, point: Point) -> Comparison:
    scope, bits = scope_at(point), bits_for(DIGITS[costly(case)])
    spare = min(_SPARE[costly(case)], spare_bits(case.lhs), spare_bits(case.rhs))
    sides = [
        _divergent_as_infinite(scope.value(side)) if _is_one_integral(side, case) else scope.value(side)
        for side in (case.lhs, case.rhs)
    ]
    try:
        left, right = (ball.sharpen(side, bits, spare=spare) for side in sides)
        if left.radius == -mpmath.inf == right.radius and left.infinite and left == right:
            return Comparison("agrees") if 0 in _ALLOWED[case.relation] else Comparison("infinite")
        if any(side.infinite for side in (left, right)):
            return _with_infinity(case, point, left, right)
        gap = ball.subtract(left, right, bits + 16)
        if gap.accuracy > 8 and gap.sign not in _ALLOWED[case.relation]:
            # A quadrature's error bound is an estimate, so the verdict waits for a second, finer one.
            left, right = (ball.sharpen(side, bits + 32, spare=spare) for side in sides)
            gap = ball.subtract(left, right, bits + 48)
    except UndefinedError as error:
        return Comparison("undefined", str(error))
    except AccuracyError as error:
        return Comparison("unknown", str(error))
    if gap.accuracy > 8:
        if gap.sign in _ALLOWED[case.relation]:
            return Comparison("agrees")
        return _counterexample(case, point, left, right, "differs")
    # Sides that cancel to nothing agree only if that took far more digits than the ones compared.
    vanish = all(
        x == ball.ZERO or (x.sign is None and _cancels(side, x, bits))
        for side, x in zip(sides, (left, right), strict=True)
    )
    if vanish or min(left.accuracy, right.accuracy) >= bits:
        return Comparison("agrees")
    return Comparison("unknown", "the digits cancel beyond the working precision, or the values are out of range")


def _cancels(side: Value, found: Ball, bits: int) -> bool:
    return bool(found.radius < side(bits + 24).radius - bits < mpmath.inf)


def _is_one_integral(side: sympy.Expr, case: Case) -> bool:
    """Only then does an integral's divergence say that the side differs from any number: exp(-∞) is finite."""
    return case.relation == "=" and isinstance(side.as_independent(sympy.Integral, as_Add=False)[1], sympy.Integral)


def _divergent_as_infinite(side: Value) -> Value:
    def value(bits: int) -> Ball:
        try:
            return side(bits)
        except DivergenceError:
            return ball.INFINITY

    return value


def _with_infinity(case: Case, point: Point, left: Ball, right: Ball) -> Comparison:
    if any(side.radius == mpmath.inf or (side.sign is None and side.radius > 0) for side in (left, right)):
        return Comparison("unknown", "the values are out of range")
    if ball.subtract(left, right, 64).sign in _ALLOWED[case.relation]:
        return Comparison("agrees")
    return _counterexample(case, point, left, right, "infinite" if left.infinite else "differs")


def _counterexample(
    case: Case, point: Point, left: Ball, right: Ball, result: Literal["differs", "infinite"]
) -> Comparison:
    try:
        for model in case.models:
            model.subs({x: point[x] for x in model.parameters if x in point})
    except InputError as error:  # a user's family need not be a distribution for all its parameters
        return Comparison("undefined", str(error))
    digits = next((n for n in range(8, 80, 4) if _shown(left, n - 2) != _shown(right, n - 2)), 8)
    where = ", ".join(filter(None, [case.name, point_text(point)]))
    values = f"lhs = {_shown(left, digits)}, rhs = {_shown(right, digits)}"
    return Comparison(result, f"at {where}: {values}" if where else values)


def _shown(value: Ball, digits: int) -> str:
    if value.infinite:
        return "infinity" if value.sign == 1 else "-infinity"
    if not value.sign:
        return "0"
    certain = digits if value.accuracy > 4 * digits else max(int(value.accuracy * 0.3), 1)
    return str(mpmath.nstr(value.mpf, certain)).removesuffix(".0")


def point_text(point: Point) -> str:
    return ", ".join(f"{symbol.name} = {_number(value)}" for symbol, value in point.items())


def _number(value: Fraction) -> str:
    text = argument_text(sympy.Rational(value))
    digits = text.rstrip("0")
    return f"{digits}e{len(text) - len(digits)}" if text.lstrip("-").isdigit() and len(text) - len(digits) > 5 else text
