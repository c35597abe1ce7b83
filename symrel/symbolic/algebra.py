"""Small rewrites that keep derived formulas readable."""

import sympy

from symrel.symbolic.numbers import Held

# Factorising multiplies everything out first, so it is only tried on short formulas of low degree.
_SHORT = 120
_LOW_DEGREE = 12


def log_of(expression: sympy.Expr) -> sympy.Expr:
    """The logarithm of a positive expression, split over the factors that are surely positive."""
    logs, rest = [], []
    for factor in sympy.Mul.make_args(expression):
        base, exponent = factor.as_base_exp()
        if base == sympy.E:
            logs.append(exponent)
        elif base.is_positive and not factor.is_Number:
            logs.append(exponent * sympy.log(base))
        else:
            rest.append(factor)
    return sympy.Add(*logs) + (-sympy.oo if 0 in rest else sympy.log(sympy.Mul(*rest)))


def tidy(expression: sympy.Expr) -> sympy.Expr:
    """A short rational function in factors; anything else as it is."""
    if expression.is_Atom or not expression.is_rational_function() or expression.has(sympy.Function, Held):
        return expression
    if len(expression.free_symbols) > 3 or sympy.count_ops(expression) > _SHORT:
        return expression
    if any(not x.exp.is_Integer or abs(x.exp) > _LOW_DEGREE for x in expression.atoms(sympy.Pow)):
        return expression
    factored = sympy.factor(expression)
    return factored if sympy.count_ops(factored) <= sympy.count_ops(expression) else expression


def infinite_unless(condition: sympy.Basic, value: sympy.Expr) -> sympy.Expr:
    """The value of a positive integral that converges under a condition."""
    return sympy.Piecewise((value, condition), (sympy.oo, True))


def finite_part(expression: sympy.Expr) -> tuple[sympy.Expr, sympy.Basic]:
    """The inverse of `infinite_unless`, anywhere in the expression: its value where finite, and where that is."""
    if expression == sympy.oo:
        return sympy.S.One, sympy.false
    cases = [x for x in expression.atoms(sympy.Piecewise) if len(x.args) == 2 and x.args[1] == (sympy.oo, True)]
    value = expression.xreplace({case: case.args[0].expr for case in cases})
    return value, sympy.And(*(case.args[0].cond for case in cases))
