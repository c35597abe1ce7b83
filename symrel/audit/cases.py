"""A claim read into SymPy, once for each combination of the values in its `for`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import sympy

from symrel.audit.claims import Claim
from symrel.errors import InputError
from symrel.language import text as language
from symrel.language.reader import Reader
from symrel.language.syntax import parse
from symrel.language.vocabulary import Vocabulary
from symrel.symbolic.distribution import Distribution
from symrel.symbolic.domains import POSITIVE, Domain
from symrel.symbolic.names import spelled_out
from symrel.symbolic.printing import argument_text

MOST_CASES = 500
# The values tried for a whole-number symbol that shapes a formula, such as the n in theta[1..n], if `for` gives none.
_SMALL = tuple(map(str, range(1, 6)))


@dataclass(frozen=True)
class Case:
    """lhs `relation` rhs, for symbols in their `domains` that meet the `condition` and make the `models` valid."""

    values: Mapping[str, sympy.Expr]
    lhs: sympy.Expr
    rhs: sympy.Expr
    relation: str
    condition: sympy.Basic
    domains: Mapping[sympy.Symbol, Domain]
    models: tuple[Distribution, ...]

    @property
    def name(self) -> str:
        return ", ".join(f"{name} = {argument_text(value)}" for name, value in self.values.items())


def read_cases(claim: Claim, vocabulary: Vocabulary) -> tuple[Claim, list[Case]]:
    """The claim's cases, and the claim with any `for` that they needed."""
    used = vocabulary.copy()
    try:
        return claim, _cases(claim, used)
    except InputError:
        counts = [x.name for x in used.symbols.values() if used.domains[x].integer and x.name not in claim.cases]
        if not counts:
            raise
    return read_cases(replace(claim, cases={counts[-1]: _SMALL, **claim.cases}), vocabulary)


def _cases(claim: Claim, vocabulary: Vocabulary) -> list[Case]:
    cases: list[Case] = []
    for values in _combinations(list(claim.cases.items()), {}, vocabulary):
        if len(cases) == MOST_CASES:
            raise InputError(f"'for' may give at most {MOST_CASES} cases")
        reader = _reader(vocabulary, values)
        with _key("where"):
            condition = reader.condition(parse(claim.where)) if claim.where else sympy.true
        if condition is not sympy.false:
            cases.append(_case(claim, reader, values, condition))
    if not cases:
        raise InputError("'for' and 'where' leave no case to check; a name is positive unless [symbols] declares it")
    return cases


def _reader(vocabulary: Vocabulary, values: Mapping[str, sympy.Expr]) -> Reader:
    return language.reader(vocabulary, {spelled_out(name): value for name, value in values.items()})


def case_reader(vocabulary: Vocabulary, case: Case) -> Reader:
    """A reader of further formulas about this case, in its own symbols."""
    own = vocabulary.copy()
    own.symbols.update({spelled_out(symbol.name): symbol for symbol in case.domains})
    return _reader(own, case.values)


@contextmanager
def _key(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"'{key}' {error}") from None


def _combinations(
    ranges: list[tuple[str, str | tuple[str, ...]]], chosen: dict[str, sympy.Expr], vocabulary: Vocabulary
) -> Iterator[dict[str, sympy.Expr]]:
    if not ranges:
        yield chosen
        return
    (name, texts), reader = ranges[0], _reader(vocabulary, chosen)
    values: list[sympy.Expr] = []
    with _key("for"):
        for node in map(parse, [texts] if isinstance(texts, str) else texts):
            if node.kind == "range":
                first, *_, last = map(reader.whole, node.children)
                values += map(sympy.Integer, range(first, min(last, first + MOST_CASES) + 1))
            else:
                values.append(reader.expression(node))
    for value in values:
        yield from _combinations(ranges[1:], {**chosen, name: value}, vocabulary)


def _case(claim: Claim, reader: Reader, values: Mapping[str, sympy.Expr], condition: sympy.Basic) -> Case:
    with _key("lhs"):
        lhs = reader.expression(parse(claim.lhs))
    with _key("rhs"):
        rhs = reader.expression(parse(claim.rhs)) if claim.rhs else sympy.S.Zero
    known = reader.vocabulary.domains
    # A model inside an integral or a derivative is in terms of a bound variable, which is not ours to choose.
    models = tuple(model for model in reader.models_met if set(model.parameters) <= known.keys())
    condition = sympy.And(condition, *(model.conditions for model in models))
    domains: dict[sympy.Symbol, Domain] = {}

    def include(symbols: set[sympy.Symbol]) -> None:
        for symbol in sympy.ordered(symbols - domains.keys()):
            domain = known[symbol]
            include(domain.low.free_symbols | domain.high.free_symbols)
            narrower = (x.domains[symbol] for x in models if symbol in x.domains)
            bounded = next((x for x in narrower if x.integer or x.high != sympy.oo), None)
            domains[symbol] = replace(bounded, includes_low=False) if bounded and domain == POSITIVE else domain

    include(lhs.free_symbols | rhs.free_symbols | condition.free_symbols)
    return Case(values, lhs, rhs, claim.relation, condition, domains, models)


def scope_text(claim: Claim) -> str:
    """Which cases a verdict covers, as in "for n = 2…4, i = 1…n, where p != i"."""
    ranges = (f"{name} = {x if isinstance(x, str) else ', '.join(x)}" for name, x in claim.cases.items())
    parts = [f"for {'; '.join(ranges)}".replace("..", "…")] if claim.cases else []
    return ", ".join(parts + ([f"where {claim.where}"] if claim.where else []))
