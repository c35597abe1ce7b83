"""Rewrite an expression so that it has no cancellation.

A sum with terms of both signs is factored, and each factor is rewritten, by the first identity that applies, into a
form whose sign can be read off. A sum that resists them all is kept and remembered as doubtful.
"""

import math
from fractions import Fraction

from symrel.codegen.graph import (
    ONE,
    ZERO,
    Node,
    T,
    add,
    by_variation,
    call,
    combine,
    exp,
    factors,
    log,
    monomial,
    multiply,
    rebuild,
    terms,
    walk,
)
from symrel.codegen.logarithms import exp_minus_one, log_of
from symrel.codegen.polynomials import common_factor, content, expand, factorise, in_powers_of, variables

# How many terms of the exponential series are tried against a polynomial.
_LONGEST_SERIES = 12


class Stabiliser:
    """Stable forms of lowered expressions. One instance serves the formulas of one family, which share their parts."""

    def __init__(self) -> None:
        self._values: dict[Node, Node] = {}
        self._open: set[Node] = set()
        self._doubtful: set[Node] = set()

    def value(self, node: Node) -> Node:
        """The stable form, a product of factors with evident signs where possible."""
        if node not in self._values:
            if node in self._open:  # an identity has led back to where it started
                return self._plain_sum(node) if len(terms(node)) > 1 else self._rewrite(node)
            self._open.add(node)
            self._values[node] = self._rewrite(node)
            self._open.remove(node)
        return self._values[node]

    def log(self, node: Node) -> Node:
        """The logarithm of a positive expression, with a small absolute error."""
        scale, parts = monomial(node)
        exponents = [(self.value(factor.args[0]), power) for factor, power in parts if factor.op == "exp"]
        rest = multiply((self.value(factor), power) for factor, power in parts if factor.op != "exp") * scale
        return combine([*exponents, (log_of(rest), 1)])

    def precise_log(self, node: Node, *, probability: bool = False) -> Node:
        """The logarithm with a small relative error, which near 0 has to come from 1 - node."""
        rough = self.log(node)
        if rough.sign or rough is ZERO:
            return rough
        if all(factor.op == "symbol" for factor, _ in monomial(node)[1]) and not probability:
            return log(node)
        gap = self.value(1 - node)
        if self.is_doubtful(gap):
            return rough
        if gap.sign < 0:
            return log_of(1 - gap) if len(terms(gap)) == 1 else call("softplus", log_of(-gap))
        if gap.sign > 0 or probability:
            return -call("softplus", self.log(1 - node) - rough)
        if any(factor.varies and factor.sign for factor, _ in monomial(gap)[1]):
            return -gap * exp(-call("log_exprel", rough))
        return rough

    def is_doubtful(self, value: Node) -> bool:
        """Whether a stable form, up to its sign, has a factor that may cancel."""
        return any({factor, -factor} & self._doubtful for factor, _ in monomial(value)[1])

    def _rewrite(self, node: Node) -> Node:
        if node.op == "log":
            return self.precise_log(node.args[0])
        if node.op in ("log_gamma_p", "log_gamma_q"):
            shape, x = map(self.value, node.args)
            return call(node.op, shape, x, log_of(x))
        if node.op == "exp":
            return exp(self.value(node.args[0]))
        if len(terms(node)) > 1:
            return self._sum(node)
        return _without_overflow(rebuild(node, self.value))

    def _plain_sum(self, node: Node) -> Node:
        result = rebuild(node, self.value)
        # A difference such as t - low loses only what its conditioning demands.
        if not result.sign and len(terms(result)) > 1 and not set(by_variation(result)) <= {ONE, T}:
            self._doubtful.add(result)
        return result

    def _sum(self, node: Node) -> Node:
        plain = rebuild(node, self.value)
        if plain.sign or len(terms(plain)) < 2 or any(term.op == "inf" for term in walk(plain)):
            return plain
        whole = self._sum_of_logs(node) or self._difference(node, signed=True)
        if whole is not None:
            return whole
        factored = factorise(node)
        if factored is not None:
            parts = [(self._irreducible(factor), power) for factor, power in factored[1]]
            resolved = [(part, power) for part, power in parts if part is not None]
            if len(resolved) == len(parts):
                return _without_overflow(_spread_divisors(multiply([(self.value(factored[0]), 1), *resolved])))
        whole = self._difference(node, signed=False)
        if whole is not None:
            return whole
        common = common_factor(node)[0]
        common = multiply((factor, power) for factor, power in factors(common) if power > 0)
        rest = combine((term / common, c) for term, c in terms(node))
        return self.value(common) * self._plain_sum(rest)

    def _irreducible(self, node: Node) -> Node | None:
        plain = rebuild(node, self.value)
        if plain.sign or len(terms(plain)) < 2:
            return plain
        result = self._sum_of_logs(node) or self._difference(node, signed=True)
        if result is not None or not node.varies:
            return result or self._difference(node, signed=False) or plain
        candidates = [form for form in (self._series_remainder(node), self._bernstein(node)) if form is not None]
        if candidates:
            return next((form for form in candidates if form.sign), candidates[0])
        grouped = self._by_coefficients(node)
        if grouped.sign or all(factor is T for factor in variables(node) if factor.varies):
            return grouped
        return self._difference(node, signed=False)

    def _by_coefficients(self, node: Node) -> Node:
        """A sum with the coefficient of each function of time stabilised as a whole."""
        return add(self.value(varying) * self.value(steady) for varying, steady in by_variation(node).items())

    def _sum_of_logs(self, node: Node) -> Node | None:
        """a log x - b log y = c log(x^(a/c) / y^(b/c))."""
        if any(term.op != "log" for term, _ in terms(node)):
            return None
        scale = content([c for _, c in terms(node)])
        powers = [(term.args[0], int(c / scale)) for term, c in terms(node)]
        return self.precise_log(multiply(powers)) * scale if all(abs(power) <= 4 for _, power in powers) else None

    def _difference(self, node: Node, *, signed: bool) -> Node | None:
        """a - b = b·(exp(log a - log b) - 1), if exponentials take part and, if `signed`, the sign is then evident."""
        if len(terms(node)) != 2:
            return None
        first, second = (term * c for term, c in terms(node))
        if self.value(first).sign * self.value(second).sign != -1:
            return None
        scale, parts = monomial(-first / second)
        # A high power of a sum is better served by its logarithm than by its expansion.
        if not any(factor.op == "exp" or (factor.op == "sum" and abs(power) > 1) for factor, power in parts):
            return None
        rest = multiply((factor, power) for factor, power in parts if factor.op != "exp") * scale
        if len(parts) == 1 and parts[0][0].op == "sum" and scale == 1 and self.value(parts[0][0]).sign > 0:
            ratio = log(parts[0][0]) * parts[0][1]
        elif any(factor.op == "exp" for factor, _ in parts):
            ratio = combine(
                [(log(rest), 1), *((factor.args[0], power) for factor, power in parts if factor.op == "exp")]
            )
        else:
            return None
        gap = self.value(ratio)
        if signed and not gap.sign:
            return None
        # With the constant as the base, 1 - exp(-x) and exp(x) - 1 each keep their usual form.
        flip = not first.varies if first.varies != second.varies else first.is_number or gap.sign > 0
        base, exponent = (first, -gap) if flip and not second.is_number else (second, gap)
        return _without_overflow(-self.value(base) * exp_minus_one(exponent))

    def _exponentials(self, node: Node) -> list[tuple[Node, Node]]:
        """The variables exp(x) in which x varies and has an evident sign, each with the stable form of x."""
        found = [(v, self.value(v.args[0])) for v in variables(node) if v.op == "exp" and v.varies]
        return [(variable, x) for variable, x in found if x.sign]

    def _series_remainder(self, node: Node) -> Node | None:
        """A·exp(x) + B = (A·Σ_{k≤d} x^k/k! + B) + A·exp(x)·P(d + 1, x), where the bracket no longer cancels."""
        for variable, x in self._exponentials(node):
            coefficients = in_powers_of(node, variable)
            if len(coefficients) != 2:
                continue
            rest, lead = coefficients[:: x.sign]
            size, raw, series, best = x * x.sign, variable.args[0] * x.sign, ONE, None
            sign = self.value(lead).sign
            for degree in range(1, _LONGEST_SERIES if sign else 0):
                series += raw**degree * Fraction(1, math.factorial(degree))
                polynomial = expand(lead * series + rest)
                if polynomial is None:
                    break
                parts = [self.value(c) * self.value(v) for v, c in by_variation(polynomial).items()]
                if any(part.sign == -sign for part in parts):
                    continue
                tail = call("log_gamma_p", ONE * (degree + 1), size, log_of(size))
                growing, falling = (exp(size), ONE) if x.sign > 0 else (ONE, exp(-size))
                form = add(_merged(part * falling) for part in parts) + _merged(self.value(lead) * growing * exp(tail))
                # Once the series is longer than B, more terms change nothing.
                if set(by_variation(expand(rest) or rest)) <= set(by_variation(expand(lead * series) or series)):
                    best = form
                    break
            if best is not None:
                return best
        return None

    def _bernstein(self, node: Node) -> Node | None:
        """A polynomial in q = exp(-x) as Σ bⱼ qʲ (1 - q)ⁿ⁻ʲ, or one in exp(x) in powers of exp(x) - 1.

        Whatever cancels as x approaches 0 or infinity then does so exactly, in the coefficients.
        """
        for variable, x in self._exponentials(node):
            a = in_powers_of(node, variable)
            n, step = len(a) - 1, exp_minus_one(x)
            if x.sign > 0:
                b = [combine((a[i], math.comb(i, j)) for i in range(j, n + 1)) for j in range(n + 1)]
                basis = [step**j for j in range(n + 1)]
            else:
                b = [combine((a[i], math.comb(n - i, j - i)) for i in range(j + 1)) for j in range(n + 1)]
                basis = [exp(x) ** j * (-step) ** (n - j) for j in range(n + 1)]
            weights = [self.value(coefficient) for coefficient in b]
            signs = {weight.sign for weight in weights if weight is not ZERO}
            if signs in ({1}, {-1}) or not any(weight.varies for weight in weights):
                return add(_merged(weight * element) for weight, element in zip(weights, basis, strict=True))
        return None


def _merged(product: Node) -> Node:
    """A product with its varying exponentials as one, since one may overflow while another underflows."""
    scale, parts = monomial(product)
    exponentials = [pair for pair in parts if pair[0].op == "exp"]
    if not exponentials or (len(exponentials) == 1 and exponentials[0][1] == 1):
        return product
    exponent = combine((factor.args[0], power) for factor, power in exponentials)
    return multiply([*(pair for pair in parts if pair not in exponentials), (exp(exponent), 1)]) * scale


def _without_overflow(product: Node) -> Node:
    """Go through logarithms where a sum that can overflow is divided by, or multiplies an exponential."""
    product = _merged(product)
    varying = [(factor, power) for factor, power in monomial(product)[1] if factor.varies and factor.sign]
    sums = [power for factor, power in varying if factor.op == "sum"]
    if len(varying) < 2 or not sums or not (min(sums) < 0 or any(factor.op == "exp" for factor, _ in varying)):
        return product
    signed = multiply(varying)
    return _merged(product / signed * exp(log_of(signed * signed.sign)) * signed.sign)


def _spread_divisors(product: Node) -> Node:
    """Divide a sum by a parameter term by term, where it may cancel exactly."""
    parts = monomial(product)[1]
    sums = [factor for factor, power in parts if factor.op == "sum" and factor.varies and power == 1]
    divisor = multiply(pair for pair in parts if pair[0].op == "symbol" and pair[0].sign and pair[1] < 0)
    if len(sums) != 1 or not any(node.op == "log_exprel" for node in walk(sums[0])):
        return product
    return product / sums[0] / divisor * combine((term * divisor, c) for term, c in terms(sums[0]))
