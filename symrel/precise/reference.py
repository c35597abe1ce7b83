"""Reference values: any quantity of any model, and its parameter derivatives, with every digit right."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import mpmath
import sympy

from symrel import limits, quantities
from symrel.arithmetic.ball import UndefinedError
from symrel.arithmetic.budget import attempt, within
from symrel.arithmetic.calculus import spare_bits
from symrel.arithmetic.evaluation import NearZeroError, certain, scope_at
from symrel.errors import InputError, unknown_name
from symrel.language import text
from symrel.symbolic.distribution import Distribution
from symrel.symbolic.likelihood import differentiate, fisher
from symrel.symbolic.numbers import release, substitute
from symrel.symbolic.ties import TieSafe
from symrel.symbolic.unevaluated import Quantity

SECONDS = 120.0
NAMES = (*quantities.SCALARS, "score", "hessian", "fisher")
Point = dict[sympy.Symbol, sympy.Expr]


def reference(
    model: Distribution | str,
    quantity: str,
    x: object = None,
    *,
    digits: int = 30,
    at: Mapping[Any, object] | None = None,
    wrt: str | sympy.Symbol | Sequence[str | sympy.Symbol] = (),
    seconds: float = SECONDS,
) -> Any:
    """A quantity as an `mpmath.mpf` whose first `digits` digits are right, or an `AccuracyError`.

    `x` and the values in `at` are exact: give them as text ("0.1", "1/3"), or as numbers, where a float is read as it
    prints. `at` gives the free parameters their values, and `wrt` names those to differentiate by, once for each time
    that it is named. `score`, `hessian` and `fisher` give an `mpmath.matrix`. `seconds` limits the processor time.
    """
    limits.check_digits(digits)
    if quantity not in NAMES:
        raise InputError(unknown_name("quantity", quantity, NAMES))
    life = text.model(model)
    point = {life.parameter(name): text.number(value) for name, value in (at or {}).items()}
    if missing := [symbol.name for symbol in life.parameters if symbol not in point]:
        raise InputError(f"{life} needs a value for {', '.join(missing)}; write numbers in the model, or use `at`")
    life.subs(point)  # refuses values that the model cannot take
    by = [life.parameter(name) for name in ([wrt] if isinstance(wrt, str | sympy.Symbol) else wrt)]
    if len(by) > limits.DERIVATIVE_ORDER:
        raise InputError(f"a derivative's order may be at most {limits.DERIVATIVE_ORDER}")
    argument = None if x is None else text.number(x)
    try:
        return within(seconds, lambda: _reference(life, quantity, argument, point, by, digits))
    except UndefinedError as error:
        where = "" if x is None else f" at {x}"
        raise UndefinedError(f"{quantity} of {life} has no value{where}: {error}") from None


def _reference(
    model: Distribution, name: str, x: sympy.Expr | None, point: Point, by: list[sympy.Symbol], digits: int
) -> Any:
    if name in quantities.SCALARS:
        if not by:
            return _scalar(model.subs(point), name, x, {}, [], digits)
        return _scalar(model, name, x, point, by, digits)
    if not (symbols := model.parameters):
        raise InputError(f"{name} needs free parameters: name them in the model, and give their values with `at`")
    if (x is None) != (name == "fisher"):
        raise InputError("fisher takes no argument" if name == "fisher" else f"{name} needs its argument t")
    result = mpmath.matrix(len(symbols), 1 if name == "score" else len(symbols))
    for i, first in enumerate(symbols):
        if name == "score":
            result[i] = _scalar(model, "logpdf", x, point, [first, *by], digits)
            continue
        for j, second in enumerate(symbols[: i + 1]):
            if name == "hessian":
                result[i, j] = result[j, i] = _scalar(model, "logpdf", x, point, [first, second, *by], digits)
            else:
                result[i, j] = result[j, i] = _information(model, (i, j), point, by, digits)
    return result


def _scalar(
    model: Distribution, name: str, x: sympy.Expr | None, point: Point, by: list[sympy.Symbol], digits: int
) -> mpmath.mpf:
    if x is None or name in ("laplace", "mgf", "moment") or not 0 < x < (1 if name == "quantile" else sympy.oo):
        formula = expression = model.formula(name, x)
    else:
        # The argument is bound to a symbol, not put in, so that SymPy computes nothing with it.
        argument = sympy.Dummy("x", dummy_index=4, positive=True)
        formula, point = model.formula(name, argument), {**point, argument: x}
        expression = Quantity.of(model, name, argument)
    if by:
        symbolic = not formula.has(Quantity, TieSafe, sympy.Integral, sympy.lowergamma, sympy.uppergamma)
        expression = _derivative(formula if symbolic else expression, by)
    try:
        return certain(scope_at(point).value(expression), digits, spare_bits(formula))
    except NearZeroError:
        if _is_zero(lambda: substitute(_differentiated(formula, by), point)):
            return mpmath.mpf(0)
        raise


def _information(
    model: Distribution, entry: tuple[int, int], point: Point, by: list[sympy.Symbol], digits: int
) -> mpmath.mpf:
    try:
        return exact_value(_derivative(fisher(model)[entry], by), point, digits)
    except UndefinedError:  # the score's closed form has no value at equal rates
        return exact_value(_derivative(fisher(model, closed=False)[entry], by), point, digits)


def exact_value(expression: sympy.Expr, point: Point, digits: int) -> mpmath.mpf:
    """An expression's value. One that cannot be told from zero is zero only if that can be proved."""
    try:
        return certain(scope_at(point).value(expression), digits, spare_bits(expression))
    except NearZeroError:
        if _is_zero(lambda: substitute(expression, point)):
            return mpmath.mpf(0)
        raise


def _is_zero(expression: Callable[[], sympy.Expr]) -> bool:
    return attempt(5, lambda: sympy.simplify(release(expression()))) == 0


def _derivative(expression: sympy.Expr, by: Sequence[sympy.Symbol]) -> sympy.Expr:
    """The derivative of a closed form; anything else is left to finite differences."""
    if by and expression.has(Quantity, sympy.Integral) and all(map(expression.has_free, by)):
        return sympy.Derivative(expression, *by)
    return _differentiated(expression, by)


def _differentiated(expression: sympy.Expr, by: Sequence[sympy.Symbol]) -> sympy.Expr:
    return reduce(differentiate, by, expression)
