"""The error of symrel's generated code, beside SciPy's and that of plain sympy.lambdify: python benchmarks/accuracy.py

All three are graded by `symrel.grade` at the same points, and the result is a Markdown table. Nothing is timed.
"""

import statistics
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
import sympy
from scipy import stats

import symrel

# Each model with its parameters' values, and SciPy's distribution for them where it has one.
MODELS: dict[str, tuple[list[list[float]], Callable[..., Any] | None]] = {
    "exponential": ([[0.3], [70]], lambda rate: stats.expon(scale=1 / rate)),
    "gamma": ([[0.3, 0.7], [2.6, 3], [150.3, 9]], lambda shape, rate: stats.gamma(shape, scale=1 / rate)),
    "weibull": ([[0.6, 3], [2.7, 1300]], lambda shape, scale: stats.weibull_min(shape, scale=scale)),
    "loglogistic": ([[0.8, 3], [4.3, 130]], lambda shape, scale: stats.fisk(shape, scale=scale)),
    "lognormal": ([[-1.2, 0.3], [4.1, 2]], lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu))),
    "gompertz": ([[0.09, 1e-4], [1e-5, 0.3]], lambda shape, rate: stats.gompertz(rate / shape, scale=1 / shape)),
    "makeham": ([[0.09, 1e-4, 2e-3], [0.7, 0.4, 1e-6]], None),
    "chen": ([[0.6, 0.02], [1.7, 3]], None),
    "lindley": ([[1e-3], [2.3]], None),
    "hypoxg(a, b)": ([[0.05, 0.19], [0.08, 0.080008]], None),
    "hypoexponential(a, b, c)": ([[0.3, 1.1, 900], [1, 1.001, 1.002]], None),
}
GROUPS = {
    "values": ("pdf", "cdf", "sf", "logpdf", "logcdf", "logsf"),
    "gradients": ("logpdf_grad", "logsf_grad"),
}
# An error beyond this leaves fewer than half of a double's digits.
HALF_LOST = 2.0**26


def with_sympy(model: symrel.Distribution, quantity: str) -> Callable[..., Any]:
    """The formula that symrel derives, as it stands. Where SymPy has no code for a function, each value is NaN."""
    t = sympy.Symbol("t", positive=True)
    formula = model.formula(quantity.removesuffix("_grad"), t)
    if quantity.endswith("_grad"):
        formula = sympy.Matrix([formula.diff(parameter) for parameter in model.parameters])
    if formula.has(sympy.meijerg):
        return lambda *arguments: np.full(len(model.parameters), np.nan)
    return sympy.lambdify((t, *model.parameters), formula, ["scipy", "numpy"])


def with_scipy(frozen: Callable[..., Any], quantity: str) -> Callable[..., Any]:
    return lambda t, *parameters: getattr(frozen(*parameters), quantity)(t)


def cell(grades: list[Any]) -> str:
    errors = [comparison.ulps for grade in grades for comparison in grade.comparisons]
    if not errors:
        return "–"
    worst, lost = max(errors), sum(error > HALF_LOST for error in errors)
    shown = "∞" if worst == np.inf else f"{worst:.0f}" if worst < 1e5 else f"{worst:.0e}".replace("e+", "e")
    median = statistics.median(errors)
    return f"{f'{median:.1f}' if median < 1e5 else '>1e5'} / {shown}" + (f" ({lost})" if lost else "")


def main() -> None:
    print(f"NumPy {np.__version__}, SciPy {scipy.__version__}, SymPy {sympy.__version__}")
    print("Each cell: median / worst error in ulp (values that lost over half their digits)\n")
    print("| Model | Of | Count | symrel | SciPy | `sympy.lambdify` | Sensitivity |\n|---|---|--:|--:|--:|--:|--:|")
    worst = []
    for text, (settings, frozen) in MODELS.items():
        model, code = symrel.model(text), symrel.lambdify(text)
        at = [dict(zip(model.parameters, values, strict=True)) for values in settings]
        for group, names in GROUPS.items():
            ours = [symrel.grade(getattr(code, name), model, name, at=at) for name in names]
            peer = [symrel.grade(with_scipy(frozen, n), model, n, at=at) for n in names if frozen and group == "values"]
            plain = [symrel.grade(with_sympy(model, name), model, name, at=at) for name in names]
            worst.append(max(ours, key=lambda grade: grade.ulps))
            count, cells = sum(len(grade.comparisons) for grade in ours), " | ".join(map(cell, (ours, peer, plain)))
            print(f"| `{text}` | {group} | {count} | {cells} | {worst[-1].sensitivity:.0f} |", flush=True)
            assert not any(grade.skipped for grade in ours), [grade.skipped for grade in ours]
    print("\nWhere symrel is worst:\n", *worst, sep="\n")


if __name__ == "__main__":
    main()
