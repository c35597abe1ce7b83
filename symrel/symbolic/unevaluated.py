"""SymPy nodes that remember which quantity of which model they are."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import sympy

from symrel.arithmetic.ball import Ball, UndefinedError, Value
from symrel.arithmetic.evaluation import to_float
from symrel.arithmetic.scope import Scope
from symrel.errors import InputError
from symrel.symbolic.numbers import exact, substitute

if TYPE_CHECKING:
    from symrel.symbolic.distribution import Distribution


class _Subject(sympy.AtomicExpr):
    """A model and a quantity's name, as a leaf that substitution does not enter."""

    is_commutative = True
    __slots__ = ("model", "quantity")
    model: Distribution
    quantity: str

    def __new__(cls, model: Distribution, quantity: str) -> _Subject:
        subject: _Subject = super().__new__(cls)
        subject.model, subject.quantity = model, quantity
        return subject

    def __getnewargs__(self) -> tuple[Distribution, str]:
        return self.model, self.quantity

    def _hashable_content(self) -> tuple[str, str]:
        return self.model.fingerprint, self.quantity

    def _sympystr(self, printer: Any) -> str:
        return self.model.fingerprint + self.quantity


class Quantity(sympy.Expr):
    """A quantity that is left as, say, quantile(model, p). It can be substituted into, differentiated and evaluated.

    Its arguments are the subject, the quantity's own argument, and the values of the model's parameters.
    """

    is_commutative = is_real = costly = True
    # `precise` sets this: (model, quantity, argument, parameter values, bits) -> ball.
    evaluator: ClassVar[Callable[[Distribution, str, Value, Mapping[sympy.Symbol, Value], int], Ball]]

    @classmethod
    def of(cls, model: Distribution, name: str, x: sympy.Expr) -> Quantity:
        return cls(_Subject(model, name), x, *model.parameters)

    @property
    def quantity(self) -> str:
        return str(self.args[0].quantity)

    @property
    def argument(self) -> sympy.Expr:
        return self.args[1]

    @property
    def model(self) -> Distribution:
        template: Distribution = self.args[0].model
        return template.subs(dict(zip(template.parameters, self.args[2:], strict=True)))

    @property
    def is_number(self) -> bool:
        return False  # else SymPy would evaluate it whenever it wants a sign

    def corner_gaps(self) -> list[sympy.Expr]:
        """Expressions that are zero where the quantity is not smooth."""
        return [self.argument - x for x in self.model.corners] if self.quantity != "quantile" else []

    def enclose(self, scope: Scope, bits: int) -> Ball:
        template = self.args[0].model
        x, *values = (scope.value(argument) for argument in self.args[1:])
        return Quantity.evaluator(template, self.quantity, x, dict(zip(template.parameters, values, strict=True)), bits)

    def _eval_evalf(self, bits: int) -> sympy.Float | None:
        return to_float(self, bits)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr | None:
        if self.quantity not in ("cdf", "sf") or any(value.has_free(symbol) for value in self.args[2:]):
            return None
        density = Quantity(_Subject(self.args[0].model, "pdf"), *self.args[1:])
        return (density if self.quantity == "cdf" else -density) * self.argument.diff(symbol)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.quantity}({self.model}, {printer._print(self.argument)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name = self.quantity.replace("_", r"\_")
        text = rf"\operatorname{{{name}}}\left({self.model.latex}, {printer._print(self.argument)}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"


class TieSafeSum(sympy.Add):
    """A sum over poles that derives itself anew when values are put in, so that rates may turn out equal.

    In all else it is the plain `Add` of its terms. `recipe` is the same value in terms of a `Quantity`.
    """

    __slots__ = ("recipe",)
    recipe: sympy.Expr

    def __new__(cls, *terms: sympy.Expr, **options: Any) -> sympy.Expr:
        return sympy.Add(*terms, **options)

    @classmethod
    def _from_args(cls, *arguments: Any, **options: Any) -> sympy.Expr:
        return sympy.Add._from_args(*arguments, **options)

    @property
    def func(self) -> type:
        return sympy.Add

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return tie_safe, (self.plain, self.recipe)

    def _hashable_content(self) -> tuple[sympy.Expr, ...]:
        return (*self.args, self.recipe)

    @property
    def plain(self) -> sympy.Expr:
        return sympy.Add._from_args(self.args)

    @property
    def _parameters(self) -> set[sympy.Symbol]:
        return {
            x for quantity in self.recipe.atoms(Quantity) for value in quantity.args[2:] for x in value.free_symbols
        }

    def substituted(self, values: Mapping[sympy.Basic, sympy.Expr]) -> sympy.Expr:
        if not any(self.has(old) for old in values):
            return self
        if all(old.is_Symbol and isinstance(new, sympy.Expr) for old, new in values.items()):
            values = {old: exact(new) for old, new in values.items()}
            try:
                recipe = substitute(self.recipe, values)
                if values.keys() & self._parameters:
                    value = recipe.xreplace({q: q.model.inside(q.quantity, q.argument) for q in recipe.atoms(Quantity)})
                else:
                    value = substitute(self.plain, values)
                return tie_safe(value, recipe) if value.is_Add else value
            except (InputError, TypeError):  # no model has these values, though the formula may
                pass
        return self.plain.xreplace(dict(values))

    def _eval_subs(self, old: sympy.Basic, new: sympy.Basic) -> sympy.Expr:
        return self.substituted({old: new}) if old.is_Symbol else self.plain._subs(old, new)

    def _xreplace(self, rule: Mapping[Any, Any]) -> tuple[sympy.Expr, bool]:
        if self in rule:
            return rule[self], True
        used = {x: sympy.S(rule[x]) for x in self.free_symbols if x in rule}
        if used and isinstance(rule, dict) and all(old.is_Symbol for old in rule):
            return self.substituted(used), True
        replaced, changed = self.plain._xreplace(rule)
        return (replaced, True) if changed else (self, False)

    def _eval_evalf(self, bits: int) -> sympy.Expr:
        return self.plain._eval_evalf(bits) if self.free_symbols else self.plain.evalf(bits // 3 + 2, maxn=10_000)

    def enclose(self, scope: Scope, bits: int) -> Ball:
        try:
            return scope.value(self.plain)(bits)
        except UndefinedError:
            numbers = {x: scope.value(x)(bits).exact for x in self._parameters}
            if not numbers or None in numbers.values():
                raise
            return scope.value(self.substituted({x: exact(number) for x, number in numbers.items()}))(bits)


def tie_safe(expression: sympy.Expr, recipe: sympy.Expr) -> sympy.Expr:
    """The expression, which equals `recipe`, with its sum over poles made a `TieSafeSum`."""
    if expression.is_Add:
        safe = sympy.Expr.__new__(TieSafeSum, *expression.args)
        safe.is_commutative, safe.recipe = True, recipe
        return safe
    sums = [factor for factor in sympy.Mul.make_args(expression) if factor.is_Add and factor.has(sympy.exp, sympy.Pow)]
    if not sums:
        return expression
    poles = max(sums, key=lambda factor: (factor.has(sympy.exp), len(factor.free_symbols)))
    rest = sympy.Mul(*(factor for factor in expression.args if factor != poles))
    return rest * tie_safe(poles, recipe / rest)
