"""How fast sums are derived, beside `sympy.apart`. Run: python benchmarks/derivation.py"""

import math
import time
from collections.abc import Callable

import sympy

import symrel

t, s = sympy.Symbol("t", positive=True), sympy.Symbol("s")


def best_time(work: Callable[[tuple[sympy.Symbol, ...]], object], rates: int, repeats: int) -> float:
    """Processor time, with new symbols at each repeat so that no cache helps."""
    times = []
    for repeat in range(repeats):
        sympy.core.cache.clear_cache()
        symbols = sympy.symbols(f"theta{rates}_{repeat}_:{rates}", positive=True)
        start = time.process_time()
        work(symbols)
        times.append(time.process_time() - start)
    return min(times)


def apart(rates: tuple[sympy.Symbol, ...]) -> sympy.Expr:
    return sympy.apart(math.prod(((s + rate) ** 2 + rate) / (s + rate) ** 3 for rate in rates), s)


def density(rates: tuple[sympy.Symbol, ...]) -> sympy.Expr:
    return symrel.HypoXG(*rates).pdf(t)


def main() -> None:
    peer = best_time(apart, 2, 5)
    print(f"sympy.apart, 2 rates: {peer:.3f} s")
    times = {rates: best_time(density, rates, 3) for rates in (2, 5, 10, 20, 30)}
    for rates, seconds in times.items():
        print(f"HypoXG density, {rates:2} rates: {seconds:.3f} s, {seconds / peer:.1f} times the peer")
    print(f"growth from 10 to 30 rates: n^{math.log(times[30] / times[10]) / math.log(3):.1f}")


if __name__ == "__main__":
    main()
