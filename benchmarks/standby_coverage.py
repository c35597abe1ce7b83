"""How often the standby intervals hold the truth, at n1 = n2 = 100, r = 1/3 and a nominal 90%.

    python benchmarks/standby_coverage.py [--runs N] [--bootstrap-runs N] [FAMILY ...]

The times are those at which the true K_j takes the values of the paper's tables. The truth comes from SciPy's
distributions by direct simulation of four million systems, whose error is a hundredth of an interval's width.
"""

import argparse
import time

import numpy as np
from scipy import stats

import symrel

FAMILIES = {
    "exponential": stats.expon(scale=100),
    "weibull": stats.weibull_min(2, scale=100),
    "loglogistic": stats.fisk(2, scale=100),
}
SHARES = np.array([0.114, 0.319, 0.513, 0.667, 0.856, 0.941, 0.977])
R, SIZE, LEVEL, RESAMPLES = 1 / 3, 100, 0.9, 100
WARM_FAILURES = 0.6


def true_times(unit, units: int, generator: np.random.Generator) -> np.ndarray:
    clock = unit.rvs(4_000_000, random_state=generator)
    for _ in range(units - 1):
        clock += np.maximum(unit.rvs(clock.size, random_state=generator) - R * clock, 0)
    return np.quantile(clock, SHARES)


def coverage(family: str, units: int, censored: bool, runs: int) -> dict[str, np.ndarray]:
    """For each method, the share of runs that cover r, and then K_j at each time."""
    unit, generator = FAMILIES[family], np.random.default_rng([units, censored, *family.encode()])
    times, stop = true_times(unit, units, generator), unit.ppf(WARM_FAILURES) / R if censored else np.inf
    hits: dict[str, list[np.ndarray]] = {"parametric": [], "nonparametric": []}
    for run in range(runs):
        hot, warm = unit.rvs((2, SIZE), random_state=generator) / [[1], [R]]
        options = {"model": family, "units": units, "at": times, "level": LEVEL, "resamples": RESAMPLES, "seed": run}
        estimate = symrel.estimate_standby(hot, np.minimum(warm, stop), warm_event=warm <= stop, **options)
        for name, rows in hits.items():
            r, cdf = getattr(estimate, name).r, getattr(estimate, name).cdf[units]
            rows.append(np.append(r.low <= R <= r.high, (cdf.low <= SHARES) & (cdf.high >= SHARES)))
    return {name: np.mean(rows, axis=0) for name, rows in hits.items()}


def print_table(families: list[str], units: int, censored: bool, runs: int) -> None:
    error = np.sqrt(LEVEL * (1 - LEVEL) / runs)
    warm = f"{1 - WARM_FAILURES:.0%} of the warm sample censored" if censored else "complete samples"
    print(f"\nK_{units}, {warm}, {runs} runs. Monte Carlo error {100 * error:.2f}; * is more than 3 of them away.\n")
    print("| unit | method | r |", " | ".join(f"K = {share}" for share in SHARES), "|")
    print("|---|---|" + "---:|" * (1 + len(SHARES)))
    for family in families:
        for method, shares in coverage(family, units, censored, runs).items():
            cells = (f"{100 * share:.1f}" + "*" * bool(abs(share - LEVEL) > 3 * error) for share in shares)
            print(f"| {family} | {method} |", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", default=list(FAMILIES), metavar="FAMILY", help=", ".join(FAMILIES))
    parser.add_argument("--runs", type=int, default=2000, help="for two units and complete samples")
    parser.add_argument("--bootstrap-runs", type=int, default=500, help="for three units and a censored warm sample")
    arguments = parser.parse_args()
    for units, censored, runs in ((2, False, arguments.runs), (3, True, arguments.bootstrap_runs)):
        if runs:
            print_table(arguments.families, units, censored, runs)
    print(f"\n{time.process_time():.0f} s of processor time")


if __name__ == "__main__":
    main()
