"""Results as plain text."""

import html
from collections.abc import Sequence
from typing import Any

from symrel.precise.sum_estimator.number_kind import context_for


class ShownAsText:
    """A result that a notebook shows as its `str`."""

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


def aligned(table: Sequence[Sequence[str]], *, left: bool = False) -> list[str]:
    """The table's lines, with each column as wide as its widest entry."""
    widths, pad = [max(map(len, column)) for column in zip(*table, strict=True)], str.ljust if left else str.rjust
    return ["  ".join(pad(cell, width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in table]


def brief(number: Any, digits: int = 6) -> str:
    """A float, fraction or mpmath number of any size, to a few digits."""
    context = context_for(digits + 5)
    return str(context.nstr(+context.convert(number), digits, min_fixed=-5)).removesuffix(".0")
