"""A sum over the complex roots of a polynomial, whose total is real."""

from typing import Any

import sympy
from mpmath import libmp

from symrel.arithmetic import ball
from symrel.arithmetic.ball import Ball
from symrel.arithmetic.evaluation import to_float
from symrel.arithmetic.scope import Scope
from symrel.arithmetic.special import context
from symrel.errors import AccuracyError


class RootSum(sympy.Expr):
    """RootSum(body, z, polynomial). Unlike SymPy's own, it takes values for the polynomial's parameters later."""

    is_commutative = is_real = costly = True

    @property
    def is_number(self) -> bool:
        return False

    @property
    def bound_symbols(self) -> list[sympy.Symbol]:
        return [self.args[1]]

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        body, z, polynomial = self.args
        return set(body.free_symbols | polynomial.free_symbols) - {z}

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        body, z, polynomial = self.args
        # The roots move as the implicit function theorem says.
        return RootSum(body.diff(symbol) - body.diff(z) * polynomial.diff(symbol) / polynomial.diff(z), z, polynomial)

    def _eval_evalf(self, bits: int) -> sympy.Float | None:
        return to_float(self, bits)

    def _sympystr(self, printer: Any) -> str:
        return f"rootsum({', '.join(map(printer._print, self.args))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        body, z, polynomial = map(printer._print, self.args)
        return rf"\left(\sum_{{{z}:\, {polynomial} = 0}} {body}\right)" + (f"^{{{exp}}}" if exp else "")

    def enclose(self, scope: Scope, bits: int) -> Ball:
        """Computed twice, the second time with twice the bits; the gap bounds the error."""
        rough, fine = self._total(scope, bits), self._total(scope, 2 * bits)
        return ball.hull(fine, rough, 2 * bits)

    def _total(self, scope: Scope, bits: int) -> Ball:
        body, z, polynomial = self.args
        mp = context(bits).clone()

        def value(node: sympy.Expr, root: Any) -> Any:
            if not node.has_free(z):
                found = ball.sharpen(scope.value(node), bits, spare=4 * bits)
                if found.accuracy < bits and found.upper > -4 * bits:
                    raise AccuracyError("a coefficient of the sum over roots is out of reach")
                return mp.make_mpf(found.mid)
            if node == z:
                return root
            rules = {sympy.Add: mp.fsum, sympy.Mul: mp.fprod, sympy.Pow: lambda x: x[0] ** x[1]}
            if node.func not in (*rules, sympy.exp):
                raise AccuracyError(f"symrel cannot evaluate {node.func.__name__} in a sum over roots")
            return rules.get(node.func, lambda x: mp.exp(x[0]))([value(argument, root) for argument in node.args])

        coefficients = [value(c, None) for c in sympy.Poly(polynomial, z).all_coeffs()]
        # Roots of size about 1 suit mpmath's absolute tolerance.
        scale = abs(coefficients[-1] / coefficients[0]) ** (mp.one / (len(coefficients) - 1)) or mp.one
        try:
            roots = mp.polyroots([c / scale**k for k, c in enumerate(coefficients)], 500, False, 2 * bits)
            terms = [value(body, scale * root) for root in roots]
        except (libmp.NoConvergence, ZeroDivisionError):
            return ball.UNKNOWN
        return Ball(mp.re(mp.fsum(terms))._mpf_, max(map(mp.mag, terms)) + 8 - bits)
