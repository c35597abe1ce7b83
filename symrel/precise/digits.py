"""Reference values as text."""

from typing import Any

import mpmath


def digit_text(value: mpmath.mpf, digits: int) -> str:
    """The value rounded to `digits` significant digits. Trailing zeros stay, since they are known to be right."""
    if not value or mpmath.isinf(value):
        return "0" if not value else "inf" if value > 0 else "-inf"
    return str(mpmath.nstr(value, digits, strip_zeros=False, min_fixed=-5)).replace(".e", "e").removesuffix(".")


def digit_texts(value: Any, digits: int) -> Any:
    """The same for a number, a vector (a list) or a matrix (a list of rows)."""
    if not isinstance(value, mpmath.matrix):
        return digit_text(value, digits)
    rows = [[digit_text(entry, digits) for entry in row] for row in value.tolist()]
    return rows if value.cols > 1 else [row[0] for row in rows]
