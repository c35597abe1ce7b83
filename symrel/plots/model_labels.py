"""A model's text, short enough for a legend."""

import textwrap

from symrel.plots.figures import plain_label


def model_label(text: str) -> str:
    """The text on at most two lines, with a sum of like parts counted."""
    first, *others = text.split(" + ")
    if others and set(others) == {first}:
        text = f"sum of {len(others) + 1} × {first}"
    return plain_label(textwrap.fill(text, 60, max_lines=2, placeholder=" …"))
