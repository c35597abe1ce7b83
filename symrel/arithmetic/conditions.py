"""Balls of expressions that choose between cases."""

from collections.abc import Callable
from typing import Any

import sympy
from mpmath import libmp

from symrel.arithmetic import ball
from symrel.arithmetic.ball import Ball, UndefinedError
from symrel.arithmetic.scope import Scope
from symrel.errors import AccuracyError

_SIGNS = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}}


def holds(condition: sympy.Basic, scope: Scope, bits: int) -> bool | None:
    """Whether a condition is true; None if this precision does not tell."""
    if condition in (sympy.true, sympy.false):
        return bool(condition)
    if condition.is_Relational:
        left, right = (scope.value(side)(bits) for side in condition.args)
        sign = 0 if left == right and left.infinite else ball.subtract(left, right, bits).sign
        return None if sign is None else sign in _SIGNS[condition.rel_op]
    if isinstance(condition, sympy.And | sympy.Or):
        decisive = isinstance(condition, sympy.Or)
        answers = {holds(part, scope, bits) for part in condition.args}
        return decisive if decisive in answers else None if None in answers else not decisive
    if isinstance(condition, sympy.Not | sympy.ITE):
        return holds(condition.to_nnf(), scope, bits)
    raise AccuracyError(f"symrel cannot decide {condition}")


def _piecewise(expression: sympy.Piecewise, scope: Scope, bits: int) -> Ball:
    possible = []
    for branch, condition in expression.args:
        answer = holds(condition, scope, bits)
        if answer is not False:
            possible.append(branch)
        if answer:
            break
    if not possible:
        raise UndefinedError("no case applies")
    result = None
    try:
        for branch in possible:
            value = scope.value(branch)(bits)
            result = value if result is None else ball.hull(result, value, bits)
    except UndefinedError:
        if len(possible) == 1:
            raise
        return ball.UNKNOWN
    assert result is not None
    return result


def _extreme(expression: sympy.Max | sympy.Min, scope: Scope, bits: int) -> Ball:
    better = 1 if isinstance(expression, sympy.Max) else -1
    best, *others = (scope.value(argument)(bits) for argument in expression.args)
    for other in others:
        sign = ball.subtract(other, best, bits).sign
        best = ball.hull(best, other, bits) if sign is None else other if sign == better else best
    return best


def _sign(expression: sympy.sign, scope: Scope, bits: int) -> Ball:
    sign = scope.value(expression.args[0])(bits).sign
    return Ball(libmp.fzero, 0) if sign is None else ball.from_fraction(sign, bits)


def _floor(expression: sympy.floor | sympy.ceiling, scope: Scope, bits: int) -> Ball:
    side = 1 if isinstance(expression, sympy.floor) else -1
    x = scope.value(side * expression.args[0])(bits)
    if x.upper > bits:
        return ball.UNKNOWN
    whole = x.exact // 1 if x.exact is not None else int(libmp.to_int(x.mid, libmp.round_floor))
    gaps = [ball.subtract(x, ball.from_fraction(whole + k, bits), bits).sign for k in (0, 1)]
    return ball.UNKNOWN if None in gaps else ball.from_fraction(side * whole, bits)


CONDITIONAL: dict[Any, Callable[[Any, Scope, int], Ball]] = {
    sympy.Piecewise: _piecewise,
    (sympy.Max, sympy.Min): _extreme,
    (sympy.floor, sympy.ceiling): _floor,
    sympy.sign: _sign,
    sympy.Abs: lambda expression, scope, bits: ball.absolute(scope.value(expression.args[0])(bits)),
    sympy.Heaviside: lambda expression, scope, bits: _piecewise(expression.rewrite(sympy.Piecewise), scope, bits),
}
