"""The mathematics of lifetime distributions: derive, evaluate, generate code, fit, and check a paper.

Names are imported on first use, so that the command line starts without waiting for SymPy.
"""

import importlib
from typing import Any

_HOMES = {
    "errors": "SymrelError InputError AccuracyError MissingExtraError",
    "symbolic.distribution": "Distribution",
    "symbolic.families": "Exponential Erlang Gamma XGamma Lindley Weibull LogLogistic LogNormal Uniform "
    "Gompertz Makeham ModifiedMakeham Chen",
    "symbolic.sums": "HypoXG Hypoexponential",
    "symbolic.systems": "Series Parallel KOfN",
    "symbolic.mixtures": "Mixture",
    "symbolic.residual": "Residual",
    "symbolic.standby": "Standby",
    "language.text": "model formula",
    "language.own_families": "from_pdf from_cdf from_sf from_hazard from_cumhazard",
    "plots.results": "plot",
    "audit.verification": "verify",
    "precise.reference": "reference",
    "precise.reference_tables.making": "reference_table",
    "precise.reference_tables.table": "read_reference_table",
    "precise.certification.proof": "certify",
    "precise.grading": "grade",
    "precise.precedence": "precedence",
    "symbolic.kernels": "epanechnikov_pair_integral",
    "estimation.precedence.estimate": "estimate_precedence",
    "codegen.loading": "lambdify",
    "codegen.module": "generate",
    "codegen.sampling": "sample",
    "codegen.scipy_variable": "to_scipy",
    "precise.solving": "solve",
    "estimation.turning_points": "turning_points",
    "estimation.probability_paper": "probability_paper",
    "estimation.surrogate": "surrogate",
    "estimation.renewal_approximations": "renewal_approximations",
    "data.reader": "read",
    "data.sample": "Sample",
    "symbolic.standby_likelihood": "StandbyLikelihood",
    "estimation.standby.estimate": "estimate_standby",
    "estimation.fitting": "fit rank",
    "precise.sum_estimator.approximation": "trapezoid trapezoid_cdf",
    "precise.sum_estimator.law": "estimator_law",
    "precise.sum_estimator.normal": "estimator_normal",
    "estimation.sum_estimator.estimate": "estimate_sum",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = list(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'symrel' has no attribute '{name}'")
    if _HOME_OF[name].startswith(("symbolic", "language")):
        importlib.import_module("symrel.precise")  # it evaluates the nodes that have no closed form
    value = globals()[name] = getattr(importlib.import_module(f"symrel.{_HOME_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
