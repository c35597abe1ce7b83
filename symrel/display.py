"""Results as plain text."""

import html
import math
from collections.abc import Container, Sequence


class ShownAsText:
    """A result that a notebook shows as its `str`."""

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


def aligned(table: Sequence[Sequence[str]], *, left: bool | Container[int] = False) -> list[str]:
    """The table's lines. Columns are flush right, unless `left` is true or holds their index."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    pads = [str.ljust if (left if isinstance(left, bool) else k in left) else str.rjust for k in range(len(widths))]
    return ["  ".join(pad(x, n) for pad, x, n in zip(pads, row, widths, strict=True)).rstrip() for row in table]


def finite_or_none(number: float) -> float | None:
    """The number as strict JSON can hold it."""
    return float(number) if math.isfinite(number) else None
