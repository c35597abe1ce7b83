"""Any quantity of any model to N correct digits."""

from symrel.precise import values
from symrel.symbolic.unevaluated import Quantity

Quantity.evaluator = staticmethod(values.enclose)
