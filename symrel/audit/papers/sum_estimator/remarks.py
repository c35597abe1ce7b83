"""What section 5 says of its own tables."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from symrel.audit.claims import ComputedClaim
from symrel.audit.findings import Outcome
from symrel.audit.judging import judge_printed
from symrel.audit.papers.sum_estimator.study import CELLS, PAIRS, SHARES, Entry, Pair, entries, exact

_NAMED = ("Weibull(1,0.5)", "LogNorm(1,0.5)")


def claims() -> list[ComputedClaim]:
    """In the paper's order."""
    with_weibull = [pair for pair in PAIRS if pair[0].startswith("Weibull")]
    return [
        ComputedClaim("section 5 error and m", "the approximation error decreases as m increases", _falls_with_m),
        ComputedClaim(
            "section 5 error and u",
            "the approximation error increases as u increases",
            lambda: _rises_with_u(PAIRS),
            lambda: ("it does so for the pairs of tables 1 and 2", _rises_with_u(with_weibull)),
            kind="misprint",
            note="It nearly always does, and no result rests on it. Table 3 itself has an exception, 0.0076 to 0.0075.",
        ),
        ComputedClaim(
            "section 5 maximum error",
            "the maximum reported error is 0.262, for Weibull(1,0.5) + LogNorm(1,0.5) at u = 0.8 and m = 5",
            lambda: _largest_error("0.262"),
            lambda: ("0.0262", _largest_error("0.0262")),
            kind="misprint",
        ),
        ComputedClaim(
            "section 5 maximum bias",
            "the maximum reported bias is for Weibull(1,0.5) + LogNorm(1,0.5) at u = 0.8 and m = 5",
            lambda: _largest_bias_is_at(0.8),
            lambda: ("it is at u = 0.6", _largest_bias_is_at(0.6)),
            kind="misprint",
            note="The exact bias, which is the approximation error, is indeed largest at u = 0.8.",
        ),
    ]


def _falls_with_m() -> Outcome:
    for pair in PAIRS:
        for share in SHARES:
            sizes = [abs(exact(pair, share, m).error) for m in CELLS]
            if sizes != sorted(sizes, reverse=True):
                return Outcome("refuted", f"for {' + '.join(pair)} at u = {share} the errors' sizes are {sizes}")
    return Outcome("confirmed", f"the exact error's size falls in all {len(PAIRS) * len(SHARES)} rows")


def _rises_with_u(pairs: Sequence[Pair]) -> Outcome:
    """Refuted only by a step at which the error falls both in value and in size, so under either reading."""
    steps = [
        (pair, m, low, high, exact(pair, low, m).error, exact(pair, high, m).error)
        for pair in pairs
        for m in CELLS
        for low, high in pairwise(SHARES)
    ]
    if falls := [step for step in steps if step[4] > abs(step[5])]:
        pair, m, low, high, before, after = max(falls, key=lambda step: step[4] - step[5])
        place = f"{' + '.join(pair)} and m = {m}"
        return Outcome("refuted", f"for {place} the error is {before:.6f} at u = {low} and {after:.6f} at u = {high}")
    if any(abs(before) > after for *_, before, after in steps):
        return Outcome("undecided", "it depends on whether the error's value or its size is meant")
    return Outcome("confirmed", f"the exact error rises, in value and in size, at all {len(steps)} steps")


def _largest(size: Callable[[Entry], float], share: float) -> tuple[Entry, bool]:
    """The entry of greatest size, and whether it is the named pair's at this u and m = 5."""
    entry = max(entries(), key=lambda entry: abs(size(entry)))
    return entry, (entry.pair, entry.share, entry.cells) == (_NAMED, share, 5)


def _largest_error(printed: str) -> Outcome:
    entry, as_named = _largest(lambda entry: exact(entry.pair, entry.share, entry.cells).error, 0.8)
    verdict, evidence = judge_printed(exact(entry.pair, entry.share, entry.cells).error, printed)
    return Outcome(verdict if as_named else "refuted", f"the largest is at {entry}: {evidence}")


def _largest_bias_is_at(share: float) -> Outcome:
    entry, as_named = _largest(lambda entry: float(entry.printed["bias"]), share)
    evidence = f"the largest in the tables is {entry.printed['bias']}, at {entry}"
    if as_named:
        return Outcome("confirmed", evidence)
    named = next(x for x in entries() if (x.pair, x.share, x.cells) == (_NAMED, share, 5))
    return Outcome("refuted", f"{evidence}; at u = {share} they print {named.printed['bias']}")
