"""Speed and memory of the sum estimator and of its exact law. Run with OPENBLAS_NUM_THREADS=1; about a minute."""

import math
import time
import tracemalloc

import mpmath
import numpy as np
from scipy import stats

import symrel

Z, CELLS = stats.gamma.ppf(0.4, 2), 15


def timed(work):
    start = time.process_time()
    result = work()
    return result, time.process_time() - start


def law(n, **options):
    return symrel.estimator_law("exponential(1)", "exponential(1)", Z, cells=CELLS, n1=n, n2=n, **options)


def plain_loop(n):
    """The peer: the same recursion as a NumPy loop over states and moves."""
    survival = stats.expon.sf(np.linspace(0, Z, CELLS + 1))
    chances = -np.diff(survival)
    states = {(0, 0): np.ones(1)}
    for p, r in zip(chances, chances[::-1], strict=True):
        after = {(a, b): np.zeros(2 * a * b + 1) for a in range(n + 1) for b in range(n + 1)}
        for (a, b), polynomial in states.items():
            y_weights = [math.comb(n - b, j) * r**j for j in range(n - b + 1)]
            for i in range(n - a + 1):
                scaled = math.comb(n - a, i) * p**i * polynomial
                for j, weight in enumerate(y_weights):
                    shift = j * (2 * a + i)
                    after[a + i, b + j][shift : shift + len(scaled)] += weight * scaled
        states = after
    pmf = np.zeros(2 * n * n + 1)
    for (a, b), polynomial in states.items():
        pmf[: len(polynomial)] += survival[-1] ** (2 * n - a - b) * polynomial
    return pmf


def exact_law():
    law(2)  # imports
    fast, seconds = min((timed(lambda: law(25)) for _ in range(3)), key=lambda run: run[1])
    plain, plain_seconds = timed(lambda: plain_loop(25))
    np.testing.assert_allclose(fast.true.pmf, plain, rtol=1e-11)
    print(f"n = 25, float64: {seconds:.2f} s; plain loop {plain_seconds:.1f} s; {plain_seconds / seconds:.0f} times")
    precise, seconds = timed(lambda: law(25, digits=50))
    with mpmath.workdps(70):
        total = float(abs(mpmath.fsum(precise.true.pmf) - 1))
        variance = float(abs(precise.true.variance() / 1250**2 / precise.normal.variance - 1))
        worst = float(max(abs(p / q - 1) for p, q in zip(fast.true.pmf, precise.true.pmf, strict=True)))
    print(f"n = 25, 50 digits: {seconds:.1f} s; sum off by {total:.0e}, variance by {variance:.0e}")
    print(f"n = 25, float64 against 50 digits: worst relative error {worst:.0e}")
    tracemalloc.start()
    _, seconds = timed(lambda: law(50))
    print(f"n = 50, float64: {seconds:.1f} s, peak allocation {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.stop()


def estimator():
    x, y = np.random.default_rng(0).exponential(size=(2, 10**6))
    symrel.estimate_sum(x[:9], y[:9])  # imports
    _, sorting = timed(lambda: (np.sort(x), np.sort(y)))
    tracemalloc.start()
    _, seconds = timed(lambda: str(symrel.estimate_sum(x, y, at=np.arange(1, 101) / 20)))
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"10^6 a sample, 100 times z: {seconds:.2f} s ({seconds / sorting:.0f} times sorting them), {peak:.0f} MB")


if __name__ == "__main__":
    exact_law()
    estimator()
