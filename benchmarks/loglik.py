"""Time the censored Weibull log-likelihood, with its gradient and Hessian, beside sympy.lambdify and jitted JAX.

    pip install jax
    python benchmarks/loglik.py

Each figure is the least time of several calls, the contenders taking turns. Compilation is not counted.
"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import sympy

import symrel

PARAMS = np.array([1.5, 2.0])
Work = Callable[[], Any]


def sample(rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Lifetimes under random censoring, about a third censored, in no order."""
    rng = np.random.default_rng(1)
    life, end = 2 * rng.weibull(1.5, rows), rng.exponential(4, rows)
    return np.minimum(life, end), (life <= end).astype(float)


def with_symrel(times: np.ndarray, event: np.ndarray) -> Work:
    return partial(symrel.lambdify(symrel.model("weibull")).loglik, PARAMS, times, event)


def with_sympy(times: np.ndarray, event: np.ndarray) -> Work:
    t, failed, shape, scale = sympy.symbols("t failed shape scale", positive=True)
    row = failed * (sympy.log(shape / scale) + (shape - 1) * sympy.log(t / scale)) - (t / scale) ** shape
    entries = [row, row.diff(shape), row.diff(scale), row.diff(shape, 2), row.diff(shape, scale), row.diff(scale, 2)]
    function = sympy.lambdify((t, failed, shape, scale), entries, "numpy", cse=True)

    def work() -> Any:
        value, a, b, aa, ab, bb = (column.sum() for column in function(times, event, *PARAMS))
        return value, np.array([a, b]), np.array([[aa, ab], [ab, bb]])

    return work


def with_jax(times: np.ndarray, event: np.ndarray) -> Work:
    jax.config.update("jax_enable_x64", True)

    def loglik(params: Any, t: Any, failed: Any) -> Any:
        shape, scale = params
        return jnp.sum(failed * (jnp.log(shape / scale) + (shape - 1) * jnp.log(t / scale)) - (t / scale) ** shape)

    function = jax.jit(lambda *at: (*jax.value_and_grad(loglik)(*at), jax.hessian(loglik)(*at)))
    arrays = [jnp.asarray(array) for array in (PARAMS, times, event)]
    return lambda: jax.block_until_ready(function(*arrays))


def least_milliseconds(works: dict[str, Work], rounds: int) -> dict[str, np.ndarray]:
    """Wall time and CPU time."""
    best = {name: np.full(2, np.inf) for name in works}
    for _ in range(rounds):
        for name, work in works.items():
            start = np.array([time.perf_counter(), time.process_time()])
            work()
            best[name] = np.minimum(best[name], 1e3 * (np.array([time.perf_counter(), time.process_time()]) - start))
    return best


def extra_megabytes(work: Work) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    data = sample(10**6)
    works = {"symrel": with_symrel(*data), "sympy.lambdify(cse=True)": with_sympy(*data), "JAX": with_jax(*data)}
    for work in works.values():
        for got, want in zip(work(), works["symrel"](), strict=True):
            np.testing.assert_allclose(got, want, rtol=1e-8)
    times = least_milliseconds(works, 30)
    print(f"{'A million rows':26}{'wall ms':>9}{'CPU ms':>9}{'wall ratio':>12}{'CPU ratio':>11}")
    for name, spent in times.items():
        ratio = spent / times["symrel"]
        print(f"{name:26}{spent[0]:9.1f}{spent[1]:9.1f}{ratio[0]:12.1f}{ratio[1]:11.1f}")

    sizes = {f"{rows:,} rows": with_symrel(*sample(rows)) for rows in (10**5, 10**6, 10**7)}
    print(f"\n{'symrel by size':26}{'wall ms':>9}{'CPU ms':>9}{'extra MB':>12}")
    for name, spent in least_milliseconds(sizes, 10).items():
        print(f"{name:26}{spent[0]:9.1f}{spent[1]:9.1f}{extra_megabytes(sizes[name]):12.2f}")


if __name__ == "__main__":
    main()
