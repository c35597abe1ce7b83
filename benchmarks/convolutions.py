"""Time generated code for sums and standby systems with no closed form, beside nested `scipy.integrate.quad`.

    python benchmarks/convolutions.py

Each of symrel's times is the least CPU time of three calls; nothing is kept from one call to the next. Errors are
relative, against `symrel.reference` at five of the 200 points, the first and the last included.
"""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate

import symrel

MAKEHAM = "modified_makeham(1, 0.5)"
CHECKED = [0, 50, 100, 150, 199]


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def nested_quad(t: float, copies: int, tolerance: float) -> float:
    """The cdf of a sum of modified Makeham lifetimes. With y = t·sin²u, neither end of an integral is singular."""
    if copies == 1:
        return -math.expm1(-math.expm1(math.sqrt(t)))
    root = math.sqrt(t)

    def integrand(u: float) -> float:
        x, cosine = root * math.sin(u), math.cos(u)
        return root * cosine * math.exp(x - math.expm1(x)) * nested_quad(t * cosine**2, copies - 1, tolerance)

    return integrate.quad(integrand, 0, math.pi / 2, epsabs=0, epsrel=tolerance)[0]


def plain_nested_quad(t: float, copies: int, tolerance: float) -> float:
    """The same, with the convolution integral as it is written."""
    if copies == 1:
        return -math.expm1(-math.expm1(math.sqrt(t)))

    def integrand(y: float) -> float:
        x = math.sqrt(y)
        return math.exp(x - math.expm1(x)) / (2 * x) * plain_nested_quad(t - y, copies - 1, tolerance)

    return integrate.quad(integrand, 0, t, epsabs=0, epsrel=tolerance, limit=200)[0]


def measure(name: str, text: str) -> tuple[float, np.ndarray, list[float]]:
    """Print the time and error of the cdf at 200 points between its 0.1% and 99.9% quantiles."""
    model = symrel.model(text)
    code = symrel.lambdify(model)
    t = np.linspace(*code.quantile([0.001, 0.999]), 200)
    seconds, values = timed(lambda: code.cdf(t))
    exact = [float(symrel.reference(model, "cdf", x, digits=16)) for x in t[CHECKED]]
    print(f"{name:58}{seconds:9.3f} s{np.abs(values[CHECKED] / exact - 1).max():9.0e}", flush=True)
    return seconds, t, exact


def main() -> None:
    print(f"{'cdf at 200 points':58}{'time':>11}{'error':>9}")
    measure("sum of 10 modified Makeham (b = 0.5)", " + ".join([MAKEHAM] * 10))
    measure("standby of 5 Weibull (shape 1.5, r = 0.3)", "standby(weibull(1.5, 1), 0.3, units=5)")
    ours, t, exact = measure("sum of 3 modified Makeham", " + ".join([MAKEHAM] * 3))
    for name, peer in (("nested quad", plain_nested_quad), ("nested quad, singularities removed by hand", nested_quad)):
        seconds, values = timed(lambda peer=peer: np.array([peer(x, 3, 1e-10) for x in t]), repeats=1)
        error = np.abs(values[CHECKED] / exact - 1).max()
        print(f"  {name:56}{seconds:9.3f} s{error:9.0e}   {seconds / ours:.0f} times symrel's", flush=True)

    print("\nsums of modified Makeham, cdf at 200 points")
    for copies in (2, 5, 10, 30, 100):
        code = symrel.lambdify(symrel.model(" + ".join([MAKEHAM] * copies)))
        t = np.linspace(0.05, 0.5 + 0.8 * copies + 4 * math.sqrt(copies), 200)
        print(f"  {copies:3} summands{timed(lambda code=code, t=t: code.cdf(t))[0]:53.3f} s")

    print(f"\n{'loglik with gradient and Hessian':47}{'100 rows':>11}{'100,000':>11}")
    for text, params in [
        ("weibull(a, b) + lognormal(mu, sigma)", [1.5, 2, 0, 0.5]),
        ("standby(weibull(a, b), r)", [1.5, 2, 0.3]),
        ("standby(weibull(a, b), r, units=5)", [1.5, 2, 0.3]),
        ('from_hazard("a*t^(b - 1)*exp(sqrt(t))")', [0.7, 0.3]),
    ]:
        code = symrel.lambdify(symrel.model(text))
        samples = (code.quantile(np.random.default_rng(1).random(rows), *params) for rows in (100, 100_000))
        times = [timed(lambda code=code, x=x, params=params: code.loglik(params, x))[0] for x in samples]
        print(f"  {text:45}{times[0]:9.3f} s{times[1]:9.3f} s")


if __name__ == "__main__":
    main()
