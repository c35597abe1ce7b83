"""Many digits of sums, standby systems and the renewal function: time, and error against an independent route.

python benchmarks/many_digits.py
"""

import time
from collections.abc import Callable
from functools import cache

import mpmath

import symrel

MP = mpmath.mp.clone()
HALF = "modified_makeham(1, 0.5)"


def timed(work: Callable[[], mpmath.mpf]) -> tuple[mpmath.mpf, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def makeham_series(k: int, t: int, terms: int = 150) -> mpmath.mpf:
    """F_k for b = 1/2. F is a power series in √t, and convolution multiplies the series of c_n·Γ(n/2 + 1)."""
    with MP.workdps(90):
        # exp(1 − e^x) = Σ s_n x^n, from S' = −e^x·S.
        survival = [MP.one]
        for n in range(terms):
            survival.append(-MP.fsum(survival[j] / MP.factorial(n - j) for j in range(n + 1)) / (n + 1))
        transform = [0] + [-survival[n] * MP.gamma(MP.mpf(n) / 2 + 1) for n in range(1, terms)]
        power = transform
        for _ in range(k - 1):
            power = [MP.fdot(power[: n + 1], transform[n::-1]) for n in range(terms)]
        return MP.fsum(c * MP.sqrt(t) ** n / MP.gamma(MP.mpf(n) / 2 + 1) for n, c in enumerate(power))


def nested_mpmath(digits: int) -> mpmath.mpf:
    """F_3(1) by nested `mpmath.quad`, helped by the substitution u = v² that removes the singularity."""
    with MP.workdps(digits):

        @cache
        def density(v: mpmath.mpf) -> mpmath.mpf:
            return MP.exp(v - MP.expm1(v))

        def convolved(cdf: Callable[[mpmath.mpf], mpmath.mpf], t: mpmath.mpf) -> mpmath.mpf:
            return MP.quad(lambda v: cdf(max(t - v * v, 0)) * density(v), [0, MP.sqrt(t)])

        return convolved(lambda t: convolved(lambda u: -MP.expm1(-MP.expm1(MP.sqrt(u))), t), MP.one)


def report(title: str, work: Callable[[], mpmath.mpf], truth: mpmath.mpf | None = None) -> float:
    value, seconds = timed(work)
    with MP.workdps(80):
        error = "" if truth is None else f"  relative error {MP.nstr(abs(MP.mpf(value) / truth - 1), 1)}"
    print(f"{title:<62}{seconds:7.2f} s{error}", flush=True)
    return seconds


def main() -> None:
    symrel.reference(HALF, "cdf", 1)  # imports are not part of the figures
    for k in (3, 10, 100):
        t = 1 if k < 100 else 50
        truth = makeham_series(k, t) if k < 100 else None
        title = f"sum of {k} {HALF}, cdf at {t}, 30 digits"
        seconds = report(title, lambda k=k, t=t: symrel.reference(f"copies({HALF}, {k})", "cdf", t), truth)
        if k == 3:
            second = makeham_series(3, 0.5)
            report("  a second point", lambda: symrel.reference(f"copies({HALF}, 3)", "cdf", 0.5), second)
            peer = report("  by nested mpmath.quad", lambda: nested_mpmath(32), truth)
            print(f"  ratio {peer / seconds:.1f}")
    three = "copies(modified_makeham(1, 0.37), 3)"
    report("sum of 3 modified_makeham(1, 0.37), cdf at 1, 30 digits", lambda: symrel.reference(three, "cdf", 1))
    five = "standby(weibull(2, 1), 0.3, units=5)"
    report("five-unit Weibull standby, sf at 3, 30 digits", lambda: symrel.reference(five, "sf", 3))

    # A Weibull takes its power series. Stated as a formula it takes collocation, so each checks the other.
    def renewal(model: str) -> mpmath.mpf:
        return symrel.reference(model, "renewal", "5*sqrt(pi)", digits=40)

    report("Weibull (shape 2) renewal at ten mean lives, 40 digits", lambda: renewal("weibull(2, 1)"))
    report("  by collocation", lambda: renewal('from_sf("exp(-t^2)")'), renewal("weibull(2, 1)"))


if __name__ == "__main__":
    main()
