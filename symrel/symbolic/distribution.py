"""The model as users meet it: one method a quantity."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar

import sympy

from symrel.errors import InputError
from symrel.symbolic import likelihood
from symrel.symbolic.derivation import Derivation
from symrel.symbolic.partial_fractions import Coefficients
from symrel.symbolic.search import close_tails

Number = sympy.Expr | int | float


class Distribution(Derivation):
    """A lifetime distribution. `a + b` is the sum of two independent lifetimes.

    Each method gives a SymPy expression. Where no closed form is found within a time budget, that is an unevaluated
    integral, which still evaluates numerically.
    """

    _sum: ClassVar[Callable[..., Distribution]]  # set by the package, since sums build on this class

    def __add__(self, other: Distribution) -> Distribution:
        return Distribution._sum(self, other) if isinstance(other, Distribution) else NotImplemented

    def pdf(self, t: Number) -> sympy.Expr:
        """The density."""
        return self.formula("pdf", t)

    def cdf(self, t: Number) -> sympy.Expr:
        """P(T <= t)."""
        return self.formula("cdf", t)

    def sf(self, t: Number) -> sympy.Expr:
        """The survival function P(T > t)."""
        return self.formula("sf", t)

    def hazard(self, t: Number) -> sympy.Expr:
        """pdf / sf."""
        return self.formula("hazard", t)

    def cumhazard(self, t: Number) -> sympy.Expr:
        """-log sf."""
        return self.formula("cumhazard", t)

    def logpdf(self, t: Number) -> sympy.Expr:
        return self.formula("logpdf", t)

    def logcdf(self, t: Number) -> sympy.Expr:
        return self.formula("logcdf", t)

    def logsf(self, t: Number) -> sympy.Expr:
        return self.formula("logsf", t)

    def quantile(self, p: Number) -> sympy.Expr:
        """The time at which the cdf reaches p."""
        return self.formula("quantile", p)

    def laplace(self, s: Number) -> sympy.Expr:
        """E exp(-sT)."""
        return close_tails(self.formula("laplace", s))

    def mgf(self, s: Number) -> sympy.Expr:
        """E exp(sT)."""
        return close_tails(self.formula("mgf", s))

    def mean_residual_life(self, t: Number) -> sympy.Expr:
        """E(T - t | T > t)."""
        return close_tails(self.formula("mean_residual_life", t))

    def renewal(self, t: Number) -> sympy.Expr:
        """The expected number of failures by time t, when each failed unit is replaced at once."""
        return self.formula("renewal", t)

    def moment(self, k: Number) -> sympy.Expr:
        """E T^k."""
        return close_tails(self.formula("moment", k))

    def mean(self) -> sympy.Expr:
        return close_tails(self.formula("mean"))

    def variance(self) -> sympy.Expr:
        return close_tails(self.formula("variance"))

    def skewness(self) -> sympy.Expr:
        """The third central moment over σ³."""
        return close_tails(self.formula("skewness"))

    def kurtosis(self) -> sympy.Expr:
        """The fourth central moment over σ⁴: 9 for an exponential lifetime."""
        return close_tails(self.formula("kurtosis"))

    def coefficients(self) -> Coefficients:
        """The partial-fraction coefficients, and the weights of the signed Erlang mixture."""
        if self.exponential_polynomial is None:
            raise InputError(f"{self} has no coefficients: its density is not of the form Σ c·t^k·exp(-rate·t)")
        return Coefficients.of(self.exponential_polynomial)

    def score(self, t: Number, **observation: Number | str) -> sympy.ImmutableMatrix:
        """The gradient of one observation's log-likelihood. Takes `censoring`, `end`, `entry` and `count`."""
        return likelihood.gradient(likelihood.contribution(self, t, **observation), self.parameters)

    def hessian(self, t: Number, **observation: Number | str) -> sympy.ImmutableMatrix:
        """The Hessian of one observation's log-likelihood. Takes the same options as `score`."""
        return likelihood.hessian(likelihood.contribution(self, t, **observation), self.parameters)

    def fisher(self) -> sympy.ImmutableMatrix:
        """The expected information in one exact observation."""
        return likelihood.fisher(self)
