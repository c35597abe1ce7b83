"""A formula's layout: its equation number and line breaks go, and its brackets are paired."""

from __future__ import annotations

import re
from collections.abc import Sequence

from symrel import limits
from symrel.language.latex.items import Item

_CLOSERS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉", "|<": "|>", "|": "|"}
_JOINING = ("+", "-", "*", "/", "=", ",", ".", ";", "<", "<=", ">", ">=")
_SPACING = ("break", "gap", "&")
_OPERATORS = ("sum", "prod", "int", "lim")
_INFIX = {"over": "frac", "choose": "binom"}


def laid_out(items: Sequence[Item]) -> tuple[Item, ...]:
    """A whole formula, as one line with nested brackets."""
    items = trimmed(items)
    opener = next((k for k in reversed(range(len(items))) if items[k].is_sign("(")), 0)
    number = "".join(item.value for item in items[opener:])
    if opener and items[opener - 1].is_sign("gap", ".", ",") and re.fullmatch(r"\(\d+(\.\d+)*[a-z]?\)", number):
        items = trimmed(items[:opener])
    return _nested(items)


def trimmed(items: Sequence[Item]) -> Sequence[Item]:
    """The items, less the punctuation and space at their end."""
    end = len(items)
    while end and items[end - 1].is_sign(".", ",", ";", *_SPACING):
        end -= 1
    return items[:end] if sum(item.is_sign(".") for item in items[end:]) < 2 else items


def split(items: Sequence[Item], *signs: str) -> list[tuple[Item, ...]]:
    parts: list[list[Item]] = [[]]
    for item in items:
        if item.is_sign(*signs):
            parts.append([])
        else:
            parts[-1].append(item)
    return [tuple(part) for part in parts]


def _nested(items: Sequence[Item]) -> tuple[Item, ...]:
    for k, item in enumerate(items):
        if item.kind == "command" and item.value in _INFIX:
            halves = (Item("group", "", item.place, _nested(half)) for half in (items[:k], items[k + 1 :]))
            if sum(x.kind == "command" and x.value in _INFIX for x in items) > 1:
                raise item.place.error(f"\\{item.value} needs braces around its two parts")
            return (item._replace(value=_INFIX[item.value]), *halves)
    inner: list[Item] = []
    for k, item in enumerate(items):
        if inner and inner[-1][:2] == ("command", "substack"):
            stacked = [x._replace(value=",") if x.is_sign("break") else x for x in item.children]
            inner[-1:] = _nested(stacked)
        elif item.kind == "cases":
            inner.append(item._replace(children=_rows(item)))
        elif item.kind == "group":
            inside = _nested(item.children)
            if _is_plain_operand(inner, inside) and not any(x.is_sign(*"^_!'") for x in items[k + 1 : k + 2]):
                inner += inside
                continue
            lone = len(inside) == 1 and inside[0].kind in ("letter", "word", "bracket")
            inner.append(inside[0]._replace(braced=True) if lone else item._replace(children=inside))
        else:
            inner.append(item)
    return _paired(_one_line(inner))


def _is_plain_operand(before: Sequence[Item], inside: Sequence[Item]) -> bool:
    """Whether these are the braces that equation editors put after a sum or an integral, and agree with the print."""
    end = len(before)
    while end > 2 and before[end - 2].is_sign("_", "^"):
        end -= 2
    if end == len(before) or before[end - 1].kind != "command" or before[end - 1].value not in _OPERATORS:
        return False
    closed = before[end - 1].value == "int" and len(inside) > 2 and inside[-2].value == "d"
    return bool(inside) and (closed or not any(item.is_sign("+", "-") for item in inside))


def _rows(cases: Item) -> tuple[Item, ...]:
    """One group for each row, holding one for its value and one for its condition."""
    rows = []
    for row in filter(None, split(_without_skips(cases.children), "break")):
        if len(cells := split(row, "&")) != 2:
            raise row[0].place.error("each case needs a value, then &, then a condition")
        groups = (Item("group", "", (cell or row)[0].place, _nested(trimmed(cell))) for cell in cells)
        rows.append(Item("group", "", row[0].place, tuple(groups)))
    return tuple(rows)


def _without_skips(items: Sequence[Item]) -> list[Item]:
    r"""The items, less the [2pt] of each \\[2pt]."""
    kept, end = [], 0
    for item in items:
        if item.place.offset >= end:
            kept.append(item)
        skip = re.compile(r"\\\\\[[-\d. ]+(pt|mm|cm|em|ex)\]").match(item.place.text, item.place.offset)
        end = skip.end() if skip and item.is_sign("break") else end
    return kept


def _one_line(items: Sequence[Item]) -> list[Item]:
    line: list[Item] = []
    between: list[Item] = []
    for item in _without_skips(items):
        if item.is_sign(*_SPACING) or (between and item.kind == "group" and not item.children):
            between.append(item)
            continue
        if line and between:
            before, broken = line[-1], any(x.is_sign("break") for x in between)
            if broken and before.is_sign("-") and item.is_sign("-"):
                raise item.place.error("a minus on both sides of a line break may be one or two; keep one")
            if broken and before.is_sign("+", "*") and item.is_sign(before.value):
                line.pop()  # an operator repeated at the start of the next line
            elif not (before.is_sign(*_JOINING, *"([{") or item.is_sign(*_JOINING, *")]}") or item.kind == "word"):
                raise between[0].place.error("this gap may be a product or the formula's end; write \\cdot, or end it")
        line.append(item)
        between = []
    return line


def _paired(items: Sequence[Item]) -> tuple[Item, ...]:
    openers: list[Item] = []
    levels: list[list[Item]] = [[]]
    for item in items:
        level = levels[-1]
        after_operand = bool(level) and not level[-1].is_sign(*_JOINING)
        closes = bool(openers) and item.is_sign(_CLOSERS[openers[-1].value])
        if closes and (after_operand or item.value != "|"):
            opener = openers.pop()
            levels.pop()
            levels[-1].append(Item("bracket", opener.value[0], opener.place, tuple(level)))
        elif item.is_sign(*_CLOSERS):
            if item.value == "|" and after_operand and any(x[:2] == ("bracket", "|") for x in level):
                raise item.place.error("these bars pair in more than one way; write \\left| and \\right|")
            if len(openers) > limits.NESTING:
                raise item.place.error(f"a formula may be nested at most {limits.NESTING} deep")
            openers.append(item)
            levels.append([])
        elif item.is_sign(*_CLOSERS.values()):
            raise item.place.error(f"this '{item.value[0]}' closes no bracket of its kind")
        else:
            level.append(item)
    if openers:
        raise openers[-1].place.error(f"this '{openers[-1].value[0]}' is never closed")
    return tuple(levels[0])
