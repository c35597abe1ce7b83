"""Time the hypoexponential density at 100,000 points beside surpyval, and measure both against reference values.

    pip install surpyval
    python benchmarks/hypoexponential.py

Each time is the least CPU time of several calls. The points are a seeded sample from the distribution itself.
"""

import time
from collections.abc import Callable

import numpy as np
from surpyval import Hypoexponential

import symrel

MODEL = symrel.model("hypoexponential(a, b, c)")
CASES = [(1.0, 2.0, 5.0), (1.0, 1.000001, 1.000002), (1.0, 1.000001, 1e6)]


def measure(density: Callable[..., np.ndarray], times: np.ndarray, rates: tuple[float, ...]) -> tuple[float, float]:
    """Milliseconds, and the largest relative error at 21 of the points, the least and the greatest included."""
    best = np.inf
    for _ in range(9):
        start = time.process_time()
        values = density(times, *rates)
        best = min(best, time.process_time() - start)
    chosen = np.argsort(times)[np.linspace(0, len(times) - 1, 21).astype(int)]
    exact = [float(symrel.reference(MODEL, "pdf", t, at=dict(zip("abc", rates, strict=True)))) for t in times[chosen]]
    return 1e3 * best, np.abs(values[chosen] / exact - 1).max()


def main() -> None:
    print(f"{'rates':28}{'symrel':>10}{'error':>9}{'surpyval':>12}{'error':>9}{'ratio':>8}")
    for rates in CASES:
        times = (np.random.default_rng(1).exponential(size=(100_000, 3)) / rates).sum(axis=1)
        ours, theirs = (measure(density, times, rates) for density in (symrel.lambdify(MODEL).pdf, Hypoexponential.df))
        row = f"{ours[0]:7.1f} ms{ours[1]:9.0e}{theirs[0]:9.1f} ms{theirs[1]:9.0e}{theirs[0] / ours[0]:8.1f}"
        print(f"{rates!s:28}{row}")


if __name__ == "__main__":
    main()
