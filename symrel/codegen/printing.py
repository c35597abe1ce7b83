"""From stable forms to the source of a kernel: differentiate, regroup, name what is shared, and print."""

import math
import re
import sys
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from symrel.codegen.graph import ONE, TIME, ZERO, Node, Number, by_variation, call, monomial, number, terms, walk
from symrel.codegen.layout import RESERVED
from symrel.codegen.primitives import PRIMITIVES, Differentiator
from symrel.codegen.stable import Stabiliser
from symrel.errors import InputError

# A subexpression longer than this gets a line of its own, and no line joins more operands than fit in the other.
_LONGEST_OPERAND = 36
_LONGEST_EXPRESSION = 84

_PARTS = ("value", "gradient", "hessian")
_GAMMA_TAILS = ("log_gamma_p", "log_gamma_q")
_STEMS = {"add": "sum", "divide": "ratio", "times": "product", "compare": "test", "logic": "test", "entry": "tail"}


def _literal(value: Number) -> str:
    if abs(value.numerator) < 10**6 and value.denominator == 1:
        return str(value.numerator)
    if not sys.float_info.min <= abs(value) <= sys.float_info.max:
        raise InputError("the model has a number beyond the range of double precision")
    return repr(float(value)).replace("e+", "e")


def _times(parts: Sequence[Node]) -> Node:
    parts = [part for part in parts if part is not ONE]
    return call("times", *parts) if len(parts) > 1 else parts[0] if parts else ONE


class _Arrangement:
    """Group what is constant in time, so that each operation on an array is one that has to be done."""

    def __init__(self, variables: Sequence[str]) -> None:
        self._variables = set(variables)
        self._known: dict[Node, Node] = {}

    def __call__(self, node: Node) -> Node:
        if node not in self._known:
            self._known[node] = self._arrange(node)
        return self._known[node]

    def _arrange(self, node: Node) -> Node:
        if node.op == "symbol" or node.is_number:
            return node
        if len(terms(node)) > 1:
            groups = [c * v for v, c in by_variation(node).items()] if node.varies else []
            parts = groups or [term * c for term, c in terms(node)]
            if len(parts) == 1 and parts[0] is not node:
                return self(parts[0])
            signed = sorted(((part, not _looks_negative(part)) for part in parts), key=lambda pair: not pair[1])
            if not signed[0][1]:  # the first minus sign goes into a coefficient
                signed[0] = signed[0][0], True
            return call("add", *(self(p if plus else -p) for p, plus in signed), data=tuple(s for _, s in signed))
        if node.op in ("sum", "product"):
            return self._product(node)
        if node.op in _GAMMA_TAILS:
            shape = node.args[0]
            psi = (
                [call("digamma", shape + 1), call("zeta", ONE * 2, shape + 1)]
                if shape.symbols & self._variables
                else []
            )
            jet = call("gamma_tail", *map(self, (*node.args, *psi)), data=(node.op == "log_gamma_q",))
            return call("entry", jet, data=node.data)
        if node.op == "log" and node.args[0].is_number and node.args[0].sign > 0:
            value = Fraction(node.args[0].data[-1])
            if not Fraction(1, 10**300) < value < 10**300:
                return number(Fraction(math.log(value.numerator) - math.log(value.denominator)))
        return call(node.op, *map(self, node.args[: 1 if node.op == "log1mexp_slope" else None]), data=node.data)

    def _product(self, node: Node) -> Node:
        scale, parts = monomial(node)
        if scale == -1 and all(factor.varies for factor, _ in parts):
            return call("negative", self(-node))
        steady, varying = ([pair for pair in parts if pair[0].varies == wanted] for wanted in (False, True))
        if varying and (steady or scale != 1):
            ratio = len(steady) == 1 and steady[0][1] == -1 and scale == 1
            array = self._quotient(1, varying)
            return (
                call("divide", array, self(steady[0][0])) if ratio else _times([self._quotient(scale, steady), array])
            )
        return self._quotient(scale, parts)

    def _quotient(self, scale: Number, parts: list[tuple[Node, int]]) -> Node:
        above, below = (
            [self(f) if p == side else call("power", self(f), data=(abs(p),)) for f, p in parts if p * side > 0]
            for side in (1, -1)
        )
        if scale.denominator < 1000 and abs(scale.numerator) < 1000 and parts:
            below, scale = [number(scale.denominator), *below], scale.numerator
        top = call("negative", _times(above)) if scale == -1 and above else _times([number(scale), *above])
        return top if _times(below) is ONE else call("divide", top, _times(below))


def _looks_negative(node: Node) -> bool:
    return monomial(node)[0] < 0


class _Body:
    """The lines of one function. Shared and long subexpressions are assigned to names when first needed."""

    def __init__(self, roots: Sequence[Node], parameters: Sequence[str], least_order: str) -> None:
        self.lines = _unpacking(parameters, {name for root in roots for name in root.symbols})
        self._uses = Counter([*roots, *(arg for node in walk(*roots) for arg in node.args)])
        self._names: dict[Node, str] = {}
        self._taken = {*parameters, *RESERVED}
        self._order = least_order

    def text(self, node: Node) -> str:
        return self._operand(node, 0, _LONGEST_EXPRESSION)

    def _assign(self, stem: str, text: str) -> str:
        name = next(f"{stem}{i}" for i in range(1, len(self._taken) + 2) if f"{stem}{i}" not in self._taken)
        self._taken.add(name)
        self.lines.append(f"{name} = {text}")
        return name

    def _operand(self, node: Node, binding: int, longest: int = _LONGEST_OPERAND) -> str:
        """The text of a node, bracketed if it binds less tightly than `binding`."""
        if node in self._names:
            return self._names[node]
        text, strength = self._print(node)
        cheap = not node.args or node.op == "entry"
        if not cheap and (self._uses[node] > 1 or len(text) > longest or (binding > 5 and strength < 6)):
            stem = _STEMS.get(node.op, node.op)
            self._names[node] = self._assign(stem + "_" * (stem[-1].isdigit() or "_" in stem), text)
            return self._names[node]
        return f"({text})" if strength < binding else text

    def _joined(self, stem: str, operands: list[str], operators: Sequence[str]) -> str:
        text = operands[0]
        for operator, operand in zip(operators, operands[1:], strict=True):
            if len(text) + len(operand) > _LONGEST_EXPRESSION:
                text = self._assign(stem, text)
            text += f" {operator} {operand}"
        return text

    def _print(self, node: Node) -> tuple[str, int]:
        """The text, and how tightly it binds: 0 test, 1 sum, 2 product, 3 sign, 4 power, 5 call, 6 name."""
        op, args = node.op, node.args
        if op == "symbol":
            return node.data[0], 6
        if op in ("pi", "inf"):
            return f"np.{op}", 6
        if node.is_number:
            return (_literal(node.data[-1]) if node.sign else "0"), 3 if node.sign < 0 else 6
        if op == "add":
            operators = ["+" if plus else "-" for plus in node.data[1:]]
            return self._joined("sum", [self._operand(arg, 2 if i else 1) for i, arg in enumerate(args)], operators), 1
        if op == "times":
            operands = [self._operand(arg, 3 if index else 2) for index, arg in enumerate(args)]
            return self._joined("product", operands, "*" * (len(args) - 1)), 2
        if op == "divide":
            return f"{self._operand(args[0], 2)} / {self._operand(args[1], 3)}", 2
        if op == "negative":
            operand = self._operand(args[0], 2)
            operand = re.sub(r"^[\w.]+\*\*\d+", r"(\g<0>)", operand)  # as ruff's formatter writes it
            return f"-{operand}", 2 if args[0].op in ("times", "divide") else 3
        if op == "power":
            return f"{self._operand(args[0], 6)}**{node.data[0]}", 4
        if op in ("compare", "logic"):
            return self._joined("test", [self._operand(arg, 1) for arg in args], node.data * (len(args) - 1)), 0
        if op == "entry":
            index = f"[{', '.join(map(str, node.data))}]" if node.data else ""
            return f"{self._operand(args[0], 0, 0)}[{len(node.data)}]{index}", 5
        operands = [self._operand(arg, 0, 60 // len(args) - 2 * len(args)) for arg in args]
        if op == "gamma_tail":
            psi = [f"psi=({', '.join(operands[3:])})"] if operands[3:] else []
            return f"_log_gamma_tail({', '.join([*operands[:3], self._order, f'upper={node.data[0]}', *psi])})", 5
        return f"{'np.where' if op == 'where' else PRIMITIVES[op].function}({', '.join(operands)})", 5


def _assignments(
    columns: Node | Sequence[Node], variables: Sequence[str], order: int
) -> list[list[tuple[list[str], Node]]]:
    """For each order, the entries that are not zero, each with the places where it goes."""
    differentiate, stable = Differentiator(), Stabiliser()

    def derive(node: Node, name: str) -> Node:
        # The derivative of a rational function of the parameters is worth factoring: θ/(1 + θ) cancels otherwise.
        slope = differentiate(node, name)
        rational = not node.varies and all(inner.op in ("symbol", "sum", "product") for inner in walk(slope))
        return stable.value(slope) if rational else slope

    stages: list[list[tuple[list[str], Node]]] = [[], [], []]
    for column, node in enumerate([columns] if isinstance(columns, Node) else columns):
        place = "" if isinstance(columns, Node) else f", {column}"
        stages[0].append(([f"value[{column}]" if place else "value"], node))
        for i, first in enumerate(variables if order else []):
            if (slope := derive(node, first)) is ZERO:
                continue
            stages[1].append(([f"gradient[{i}{place}]"], slope))
            for j in range(i, len(variables)):
                if (curvature := derive(slope, variables[j])) is not ZERO:
                    stages[2].append(([f"hessian[{a}, {b}{place}]" for a, b in sorted({(i, j), (j, i)})], curvature))
    return stages[: order + 1]


def kernel_source(
    name: str, doc: str, columns: Node | Sequence[Node], parameters: Sequence[str], *, timed: bool, order: int
) -> str:
    """A function (t, params, order) -> jet. One node gives a value per time; a sequence gives a column per node."""
    variables = [*parameters, TIME] if timed else list(parameters)
    arrange, k = _Arrangement(variables), len(variables)
    stages = [[(targets, arrange(x)) for targets, x in stage] for stage in _assignments(columns, variables, order)]
    roots = [node for stage in stages for _, node in stage]
    early = any(node.op == "entry" and node.data for node in walk(*(root for _, root in stages[0])))
    body = _Body(roots, parameters, "max(order, 1)" if early else "order")
    count = len(stages[0])
    size = "len(t)" if isinstance(columns, Node) else str(count)
    for level, (label, stage) in enumerate(zip(_PARTS, stages, strict=False)):
        if level or not isinstance(columns, Node):
            fill = "empty" if len(stage) == count * (1, k, k * (k + 1) // 2)[level] else "zeros"
            shape = f"({', '.join([*[str(k)] * level, size])})" if level else size
            body.lines.append(f"{label} = np.{fill}({shape})")
        for targets, node in stage:
            text = body.text(node)
            constant = targets == ["value"] and not node.varies
            body.lines.append(" = ".join([*targets, f"np.full(len(t), {text}, float)" if constant else text]))
        returned = f"return {', '.join(_PARTS[: level + 1])}" if level else "return (value,)"
        body.lines += [f"if order == {level}:", f"    {returned}"] if level < order else [returned]
    return "\n    ".join([f"def {name}(t: _Array, params: _Theta, order: int) -> _Jet:", doc, *body.lines])


def conjunction_source(name: str, tests: Sequence[Node], parameters: Sequence[str]) -> str:
    """A function of the parameters that tells where all the tests hold."""
    root = _Arrangement([])(call("logic", *tests, data=("&",)))
    body = _Body([root], parameters, "")
    result = body.text(root) if tests else "True"
    return "\n    ".join([f"def {name}(params: _Theta) -> Any:", *body.lines, f"return {result}"])


def _unpacking(parameters: Sequence[str], used: set[str]) -> list[str]:
    """Lines that give the used parameters their names."""
    if used >= set(parameters) and len(parameters) > 1 and len(", ".join(parameters)) < 100:
        return [f"{', '.join(parameters)} = params"]
    return [f"{name} = params[{index}]" for index, name in enumerate(parameters) if name in used]
