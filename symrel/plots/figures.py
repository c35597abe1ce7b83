"""Making and saving figures without touching pyplot's global state."""

from __future__ import annotations

import io
import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from symrel.errors import InputError, unknown_name
from symrel.extras import require
from symrel.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def new_figure(width: float = 7.0, height: float = 4.5) -> Figure:
    """An empty figure, its size in inches."""
    figure: Figure = require("matplotlib.figure", "plot").Figure(figsize=(width, height), layout="constrained")
    # Jupyter shows a figure only once pyplot has been used, unless the figure can show itself.
    figure._repr_png_ = partial(_picture, figure, "png")  # type: ignore[attr-defined]
    return figure


def _picture(figure: Figure, kind: str) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, dpi=110)
    return picture.getvalue()


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that the file's ending names. Call it before long work: it also checks for the extra."""
    require("matplotlib", "plot")
    ending = Path(path).suffix.lower().removeprefix(".") or "png"
    if ending not in _FORMATS:
        raise InputError(f"{path}: {unknown_name('picture format', ending, _FORMATS)}")
    return ending


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write the figure atomically, in the format that the file's ending names."""
    write_atomically(path, _picture(figure, picture_format(path)))


def plain_label(text: str) -> str:
    """Users' text, escaped so that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")
