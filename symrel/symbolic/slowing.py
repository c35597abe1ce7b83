"""The life of a unit that ages at r times the speed: T/r, with distribution function F(r·t)."""

from __future__ import annotations

from typing import Any

import sympy

from symrel.symbolic.custom import Custom
from symrel.symbolic.definition import Definition
from symrel.symbolic.distribution import Distribution
from symrel.symbolic.domains import NONNEGATIVE, REAL, Domain
from symrel.symbolic.family import Family
from symrel.symbolic.names import T
from symrel.symbolic.numbers import substitute
from symrel.symbolic.residual import Residual


class _SlowedFamily(Custom):
    """A family with a last argument r. It is a distribution because the family that it came from is one."""

    def __init__(self, definition: Definition, *arguments: object) -> None:
        vars(self)["definition"] = definition
        Family.__init__(self, *arguments)

    @property
    def slots(self) -> dict[str, Domain]:  # type: ignore[override]
        return {x.name: NONNEGATIVE if x.is_positive else REAL for x in self.definition.symbols}

    @property
    def corners(self) -> tuple[sympy.Expr, ...]:
        return (*(end for end in self.support if end not in (0, sympy.oo)), *super().corners)


def slowed(model: Distribution, r: sympy.Expr) -> Distribution:
    """The model of T/r. A system is slowed by slowing its parts, so it keeps its structure and its closed forms."""
    if isinstance(model, Family):
        return _SlowedFamily(_slowed_definition(model.definition), *model.arguments, r)
    if isinstance(model, Residual):
        return Residual(slowed(model.unit, r), model.age / r)
    arguments: list[Any] = [slowed(x, r) if isinstance(x, Distribution) else x for x in model.arguments]
    return type(model)(*arguments)


def speed_symbol(taken: tuple[sympy.Symbol, ...]) -> sympy.Symbol:
    """The symbol r, or r_warm, r_warm_warm … if a parameter has that name."""
    name = "r"
    while any(symbol.name == name for symbol in taken):
        name += "_warm"
    return sympy.Symbol(name, positive=True)


def _slowed_definition(known: Definition) -> Definition:
    r = speed_symbol(known.symbols)
    # Densities and hazards are rates, so the chain rule gives them a factor r.
    formula = (r if known.given in ("pdf", "hazard") else 1) * substitute(known.formula, {T: r * T})
    high = known.high if known.high == sympy.oo else known.high / r
    return Definition(known.given, formula, (*known.symbols, r), known.low / r, high)
