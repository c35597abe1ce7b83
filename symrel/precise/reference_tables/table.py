"""A table of reference values, and the way to read one back."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import mpmath

from symrel.display import ShownAsText, aligned
from symrel.errors import InputError
from symrel.files import marked_encoding, read_bytes, write_atomically
from symrel.precise.digits import from_digit_text
from symrel.precise.reference_tables import storage

_ROWS_SHOWN = 40


@dataclass(frozen=True, kw_only=True)
class Row:
    """One number of a table. Numbers are kept as text, so that nothing is rounded; `mpf` and `float()` convert.

    `entry` is the place in a vector or matrix, by the parameters' names. `low` and `high` are proved bounds. A value
    that could not be had is None, and `error` says why.
    """

    quantity: str
    x: str | None = None
    at: Mapping[str, str] = field(default_factory=dict, hash=False)
    wrt: tuple[str, ...] = ()
    entry: tuple[str, ...] = ()
    value: str | None = None
    low: str | None = None
    high: str | None = None
    method: str | None = None
    error: str | None = None

    @property
    def mpf(self) -> mpmath.mpf:
        """The value with all its digits, whatever mpmath's precision is; NaN if there is none."""
        return mpmath.nan if self.value is None else from_digit_text(self.value)

    def __float__(self) -> float:
        return float(self.value or "nan")


@dataclass(frozen=True, kw_only=True)
class ReferenceTable(ShownAsText):
    """Values of one model to `digits` significant digits, with what is needed to compute them again."""

    model: str
    digits: int
    symrel_version: str
    rows: tuple[Row, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, as plain values."""
        return storage.document(self.model, self.digits, self.symrel_version, map(asdict, self.rows))

    def to_json(self) -> str:
        """The table as JSON."""
        return storage.json_text(self.to_dict())

    def to_csv(self) -> str:
        """The table as CSV."""
        return storage.csv_text(self.to_dict())

    def write(self, path: str | os.PathLike[str]) -> None:
        """Store the table in a file whose name ends in .json or .csv."""
        write_atomically(path, self.to_csv() if storage.format_of(path) == "csv" else self.to_json())

    def __str__(self) -> str:
        rows = self.rows[:_ROWS_SHOWN]
        columns = [
            ["quantity", *(row.quantity for row in rows)],
            *([name, *(row.at.get(name, "") for row in rows)] for name in (rows[0].at if rows else ())),
            ["x", *(row.x or "" for row in rows)],
            ["wrt", *(" ".join(row.wrt) for row in rows)],
            ["entry", *(" ".join(row.entry) for row in rows)],
            ["value", *(f"[{row.low}, {row.high}]" if row.low else row.value or "none" for row in rows)],
            ["method", *(row.error or row.method or "" for row in rows)],
        ]
        lines = aligned(list(zip(*(column for column in columns if any(column[1:])), strict=True)), left=True)
        rest = [f"and {len(self.rows) - len(rows)} more rows"] if len(self.rows) > len(rows) else []
        return "\n".join([f"{self.model}, to {self.digits} digits", *lines, *rest])


def read_reference_table(path: str | os.PathLike[str]) -> ReferenceTable:
    """A table that this or any earlier release stored, as JSON or CSV. Nothing is parsed as a model, or computed."""
    content = read_bytes(path)
    try:
        document = storage.parse(content.decode(marked_encoding(content)))
    except UnicodeDecodeError:
        raise InputError(f"{Path(path)}: this is not a reference table, nor any text") from None
    except InputError as error:
        raise InputError(f"{Path(path)}: {error}") from None
    rows = tuple(map(_row, document["values"]))
    return ReferenceTable(
        model=document["model"], digits=document["digits"], symrel_version=document["symrel_version"], rows=rows
    )


def _row(stored: Mapping[str, Any]) -> Row:
    given = {column.name: stored[column.name] for column in fields(Row) if stored.get(column.name) is not None}
    cells: dict[str, Any] = {key: tuple(x) if isinstance(x, list) else x for key, x in given.items()}
    return Row(**cells)
