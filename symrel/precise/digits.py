"""Reference values as text, and back."""

import mpmath
from mpmath import libmp


def digit_text(value: mpmath.mpf, digits: int) -> str:
    """The value rounded to `digits` significant digits. Trailing zeros stay, since they are known to be right."""
    if not value or mpmath.isinf(value):
        return "0" if not value else "inf" if value > 0 else "-inf"
    return str(mpmath.nstr(value, digits, strip_zeros=False, min_fixed=-5)).replace(".e", "e").removesuffix(".")


def scaled_text(whole: int, exponent: int) -> str:
    """Exactly whole·10^exponent, laid out as `digit_text` would."""
    sign, figures = "-" if whole < 0 else "", str(abs(whole))
    leading = exponent + len(figures) - 1
    if -5 < leading < 0:
        return f"{sign}0.{'0' * (-leading - 1)}{figures}"
    point, suffix = (leading + 1, "") if 0 <= leading < len(figures) else (1, f"e{leading:+}")
    return f"{sign}{figures[:point]}.{figures[point:]}".removesuffix(".") + suffix


def from_digit_text(text: str) -> mpmath.mpf:
    """The number with all its digits, whatever mpmath's precision is."""
    return mpmath.mp.make_mpf(libmp.from_str(text, 4 * len(text) + 64, libmp.round_nearest))
