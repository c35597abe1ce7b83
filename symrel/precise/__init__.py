"""Any quantity of any model to N correct digits."""

import sympy

from symrel.arithmetic.calculus import CALCULUS
from symrel.precise import nested, values
from symrel.symbolic.unevaluated import Quantity

Quantity.evaluator = staticmethod(values.enclose)
CALCULUS[sympy.Integral] = nested.integral
