"""Time fits beside the peers, in one run.

    pip install surpyval reliability lifelines
    python benchmarks/fitting.py

Each figure is the least CPU time of several fits to one right-censored Weibull sample, from arrays to estimates.
"""

import contextlib
import io
import resource
import subprocess
import sys
import time
import warnings
from collections.abc import Callable

import lifelines
import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_2P
from scipy import stats

import symrel

Fitter = Callable[[np.ndarray, np.ndarray], float]


def with_symrel(times: np.ndarray, failed: np.ndarray) -> float:
    return symrel.fit("weibull", times, event=failed).parameters["shape"]


def with_surpyval(times: np.ndarray, failed: np.ndarray) -> float:
    return surpyval.Weibull.fit(x=times, c=1 - failed).params[1]


def with_reliability(times: np.ndarray, failed: np.ndarray) -> float:
    quiet = {"show_probability_plot": False, "print_results": False}
    return Fit_Weibull_2P(failures=times[failed], right_censored=times[~failed], **quiet).beta


def with_lifelines(times: np.ndarray, failed: np.ndarray) -> float:
    return lifelines.WeibullFitter().fit(times, failed).rho_


def with_scipy(times: np.ndarray, failed: np.ndarray) -> float:
    return stats.weibull_min.fit(stats.CensoredData.right_censored(times, ~failed), floc=0)[0]


PEERS = {"surpyval": with_surpyval, "reliability": with_reliability, "lifelines": with_lifelines, "SciPy": with_scipy}


def measure(fitter: Fitter, times: np.ndarray, failed: np.ndarray) -> tuple[float, float]:
    """The least seconds a warm fit takes, in at least five runs and a second, and the shape it finds."""
    spent: list[float] = []
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
        shape = fitter(times, failed)
        while len(spent) < 5 or sum(spent) < 1:
            start = time.process_time()
            fitter(times, failed)
            spent.append(time.process_time() - start)
    return min(spent), shape


def compare(rows: int) -> None:
    random = np.random.default_rng(rows)
    lives, ends = 100 * random.weibull(1.7, rows), random.uniform(0, 300, rows)
    times, failed = np.minimum(lives, ends), lives <= ends
    ours, shape = measure(with_symrel, times, failed)
    print(f"Weibull, {rows:,} rows, {1 - failed.mean():.0%} censored")
    print(f"  {'symrel':12}{1e3 * ours:9.2f} ms{'':16}shape {shape:.8f}")
    for name, fitter in PEERS.items():
        theirs, shape = measure(fitter, times, failed)
        print(f"  {name:12}{1e3 * theirs:9.2f} ms{theirs / ours:8.1f} times  shape {shape:.8f}")


def cold_start(*models: str) -> None:
    command = [sys.executable, "-m", "symrel", "fit", "example:ball_bearings", *models]
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    after, wall = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter() - start
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"symrel {' '.join(command[3:])}: {wall:.2f} s from a cold start ({cpu:.2f} s of CPU)")


if __name__ == "__main__":
    compare(100)
    compare(10_000)
    cold_start("hypoxg(a, b)")
    cold_start()
