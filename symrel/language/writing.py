"""A syntax tree back to text, with only the brackets that it needs."""

from symrel.language.syntax import Node

_RANKS = {"or": 0, "and": 1, "compare": 2, "range": 3, "sum": 4, "product": 5, "negate": 5, "power": 7}
_ATOM = 8


def rank(node: Node) -> int:
    """How tightly the node holds together: a sum less than a product, and that less than a power."""
    return _RANKS.get(node.kind, _ATOM)


def written(node: Node) -> str:
    """Text that `parse` reads as a tree of the same meaning."""
    match node.kind:
        case "number" | "name":
            return node.value
        case "text":
            return f"'{node.value}'" if '"' in node.value else f'"{node.value}"'
        case "keyword":
            return f"{node.value}={written(node.children[0])}"
        case "call" | "index" | "list":
            opener, closer = "()" if node.kind == "call" else "[]"
            return f"{node.value}{opener}{', '.join(map(written, node.children))}{closer}"
        case "negate":
            return "-" + _operand(node.children[0], _RANKS["product"], first=False)
        case "power":
            return "^".join(_operand(child, _ATOM) for child in node.children)
    text = _operand(node.children[0], rank(node) + (node.kind not in ("sum", "product")))
    for sign, child in zip(node.signs, node.children[1:], strict=True):
        gap = "" if node.kind in ("product", "range") else " "
        text += f"{gap}{sign}{gap}{_operand(child, rank(node) + (sign != '*'), first=node.kind == 'compare')}"
    return text


def _operand(node: Node, lowest: int, *, first: bool = True) -> str:
    text = written(node)
    return f"({text})" if rank(node) < lowest or (text.startswith("-") and not first) else text
