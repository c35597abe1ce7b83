"""The formulas that a generated module shows in its docstrings."""

from symrel.codegen.stages import summands
from symrel.symbolic.distribution import Distribution
from symrel.symbolic.family import Family
from symrel.symbolic.mixtures import Mixture
from symrel.symbolic.names import T
from symrel.symbolic.printing import to_text
from symrel.symbolic.residual import Residual
from symrel.symbolic.standby import Standby
from symrel.symbolic.sums import Sum
from symrel.symbolic.systems import KOfN, Parallel, Series

_DEFINITIONS = {
    "pdf": "-d sf(t)/dt",
    "cdf": "1 - sf(t)",
    "sf": "1 - cdf(t)",
    "hazard": "pdf(t)/sf(t)",
    "cumhazard": "-log(sf(t))",
    "logpdf": "log(pdf(t))",
    "logcdf": "log(cdf(t))",
    "logsf": "log(sf(t))",
}

# Partial fractions grow long, and slow to print, with the number of exponential stages.
_MOST_STAGES = 6


def formula_texts(model: Distribution) -> dict[str, str]:
    """Each function of time: in closed form where that is short, else in terms of the model's parts."""
    if isinstance(model, Family):
        shown = {name: model.inside(name) for name in ("pdf", "cdf", "sf", "hazard", "cumhazard")}
        return _DEFINITIONS | {name: to_text(formula) for name, formula in shown.items()}
    return _DEFINITIONS | _composite(model)


def _composite(model: Distribution) -> dict[str, str]:
    if isinstance(model, Sum):
        return _sum(model)
    if isinstance(model, Series | Parallel):
        name = "sf" if isinstance(model, Series) else "cdf"
        return {name: " * ".join(f"{name}({part}, t)" for part in model.parts)}
    if isinstance(model, KOfN):
        term = f"binomial({model.n}, j) * S^j * (1 - S)^({model.n} - j)"
        return {"sf": f"the sum over j = {model.k}, ..., {model.n} of {term}, where S = sf({model.unit}, t)"}
    if isinstance(model, Mixture):
        first, second = to_text(model.weight), to_text(1 - model.weight)
        return {
            name: f"({first})*{name}({model.first}, t) + ({second})*{name}({model.second}, t)" for name in ("pdf", "sf")
        }
    if isinstance(model, Residual):
        age = to_text(model.age)
        return {name: f"{name}({model.unit}, t + {age})/sf({model.unit}, {age})" for name in ("pdf", "sf")}
    if isinstance(model, Standby) and model.equivalent is not None:
        return {name: f"{name}({model.equivalent}, t)" for name in ("pdf", "sf")}
    if isinstance(model, Standby):
        step = f"K_j(t) is the integral of K_1(t - y + ({to_text(model.r)})*y) dK_(j-1)(y) over 0 < y < t"
        return {"cdf": f"K_{model.units}(t), where K_1(t) = cdf({model.unit}, t) and {step}"}
    return {}


def _sum(model: Sum) -> dict[str, str]:
    densities = [to_text(part.inside("pdf")) if isinstance(part, Family) else f"pdf({part}, t)" for part in model.parts]
    texts = {"pdf": f"the convolution of {' and '.join(densities)}", "cdf": "the integral of pdf from 0 to t"}
    parts = summands(model) if all(isinstance(part, Family) for part in model.parts) else None
    short = parts is not None and sum(max(route.stages.total() for route in part) for part in parts) <= _MOST_STAGES
    if short and (density := model.exponential_polynomial) is not None:
        texts["pdf"] += f", which at distinct rates is {to_text(density(T))}"
    return texts
