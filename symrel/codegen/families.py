"""The stable log density, log tails and log hazard of a family, from its formulas."""

from typing import NamedTuple

from symrel.codegen.graph import (
    ZERO,
    Node,
    T,
    add,
    by_variation,
    call,
    combine,
    factors,
    log,
    monomial,
    replace,
    terms,
    walk,
)
from symrel.codegen.logarithms import log_of
from symrel.codegen.polynomials import expand
from symrel.codegen.primitives import Differentiator
from symrel.codegen.stable import Stabiliser


class StableFamily(NamedTuple):
    """The four kernels, and, if the tails may still cancel, the factor by which rounding errors grow in them."""

    logpdf: Node
    logcdf: Node
    logsf: Node
    loghazard: Node
    loss: Node | None


def stabilise_family(pdf: Node, sf: Node) -> StableFamily:
    """Derive the kernels from the lowered density and survival function."""
    stable = Stabiliser()
    cdf = 1 - sf
    logcdf, logsf = (stable.precise_log(tail, probability=True) for tail in (cdf, sf))
    logpdf, rough_logsf = stable.log(pdf), stable.log(sf)
    loghazard = logpdf - rough_logsf
    # What is left of log sf in the hazard cancels numerically, unless it only grows like a logarithm.
    left = {term for term, _ in terms(loghazard)} & {term for term, _ in terms(rough_logsf)}
    loghazard = with_gamma_kernel(loghazard)
    slow = ("log", "log1p", "softplus")
    if any(factor.varies and factor.op not in slow for term in left for factor, _ in monomial(term)[1]):
        loghazard = call("tail_hazard", loghazard, rough_logsf, Differentiator()(rough_logsf, T.data[0]))
    doubtful = stable.doubtful_logs.intersection(walk(logcdf, logsf))
    return StableFamily(with_gamma_kernel(logpdf), logcdf, logsf, loghazard, _loss(doubtful) if doubtful else None)


def _loss(logarithms: set[Node]) -> Node:
    """Σ|terms| / |Σ terms|, added over the sums of unknown sign whose logarithms are taken."""

    def sums(node: Node) -> list[Node]:
        inner = [factor for term, _ in terms(node) for factor, _ in factors(term) if factor.op == "sum"]
        own = [node] if len(terms(node)) > 1 and node.varies and not node.sign else []
        return own + [found for factor in inner for found in sums(factor)]

    found = {total for logarithm in logarithms for total in sums(logarithm.args[0])}
    return add(add(call("abs", term * c) for term, c in terms(total)) / call("abs", total) for total in found)


def share_logarithms(node: Node) -> Node:
    """Take log t from a log(t/scale) that is needed anyway."""
    for inner in sorted(walk(node), key=lambda inner: inner.key):
        if inner.op == "log" and inner.varies and inner.args[0] is not T:
            scale = inner.args[0] / T
            if not scale.varies and scale.sign > 0:
                return replace(node, {log(T): inner - log_of(scale)})
    return node


def _expanded(node: Node) -> Node | None:
    """With products multiplied out and logarithms of products taken apart."""
    products = {n: log_of(n.args[0]) for n in walk(node) if n.op == "log" and len(terms(n.args[0])) == 1}
    return expand(combine((replace(t, products) if _is_linear_in_log(t) else t, c) for t, c in terms(node)))


def _is_linear_in_log(term: Node) -> bool:
    return all(factor.op != "exp" for factor, _ in monomial(term)[1])


def with_gamma_kernel(logpdf: Node) -> Node:
    """Gather a·log x - x - log Γ(a), whose terms cancel at a large shape a, into one primitive."""
    shapes = [term.args[0] for term, c in terms(logpdf) if term.op == "loggamma" and c == -1 and not term.varies]
    decays = [-term * c for term, c in terms(logpdf) if term.varies and (term * c).sign < 0]
    for shape in shapes:
        for x in decays:
            rest = _expanded(logpdf - shape * log_of(x) + x + call("loggamma", shape))
            if rest is None:
                continue
            slope = by_variation(rest).get(log(T), ZERO)
            if slope.is_number:
                return rest + call("log_gamma_kernel", shape, x, log_of(x))
    return logpdf
