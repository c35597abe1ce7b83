"""`read`: a lifetime file, however it is laid out, to a sample."""

import os
import sys
from importlib import resources
from typing import Any

import numpy as np

from symrel.data.grid import Grid, decode, frame_grid, text_grid, workbook_grid
from symrel.data.lists import as_list, rejoin_numbers
from symrel.data.names import is_index_name, is_known
from symrel.data.numerals import MISSING
from symrel.data.observations import observe_columns, observe_list
from symrel.data.options import Codes, Column, Options
from symrel.data.roles import Roles, assign_roles
from symrel.data.sample import Mask, Sample
from symrel.data.table import Table, find_table, shorten
from symrel.errors import InputError, unknown_name
from symrel.files import read_bytes

_EXAMPLE = "example:"
_MOST_LISTED = 8


def read(
    source: Any,
    *,
    time: Column = None,
    event: Column = None,
    failure: Codes = None,
    censored: Codes = None,
    count: Column = None,
    left: Column = None,
    right: Column = None,
    entry: Column = None,
    group: str | float | None = None,
    group_column: Column = None,
    layout: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Sample:
    """Read lifetimes from CSV, TSV, plain text or .xlsx. Where the file is ambiguous, raise `InputError`.

    `source` is a path, "-" for standard input, an open file, a pandas data frame, or "example:ball_bearings".
    `time`, `event`, `count`, `left`, `right`, `entry` and `group_column` each name a column, or number it from 1;
    "none" says that there is no such column. `failure` and `censored` give status codes, and `group` picks one
    sample of several. `layout` is "list" or "failures-censored", and `decimal` is "." or ",".

    >>> print(read("example:ball_bearings"))
    23 units: 23 failed, 0 right-censored
    """
    options = Options(time, event, count, left, right, entry, group_column, group, failure, censored, layout, decimal)
    wanted = {name.lower() for name in options.columns.values()}
    table = rejoin_numbers(find_table(_load(source, encoding, sheet), wanted), options)
    listed = as_list(table, options)
    if listed is not None:
        rows, _ = _select_group(listed, {}, options)
        return observe_list(listed, options).sample(rows, table.source, [*listed.notes, *_blank_lines(listed)])
    roles = assign_roles(table, options)
    rows, pooled = _select_group(table, roles, options)
    notes = (*table.notes, *_blank_lines(table), *_describe_choices(table, roles, options), *pooled)
    return observe_columns(table, roles, options).sample(rows, table.source, notes)


def _load(source: Any, encoding: str | None, sheet: str | int | None) -> Grid:
    if hasattr(source, "itertuples"):
        return frame_grid(source, "the data frame")
    name, content = _content(source)
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        return workbook_grid(content, name, sheet)
    if sheet is not None:
        raise InputError(f"{name}: only an .xlsx workbook has sheets")
    return text_grid(content if isinstance(content, str) else decode(content, name, encoding), name)


def _content(source: Any) -> tuple[str, str | bytes]:
    if hasattr(source, "read"):
        return str(getattr(source, "name", "the file")), source.read()
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"read takes a path, an open file or a data frame, not {type(source).__name__}")
    if source == "-":
        return "standard input", getattr(sys.stdin, "buffer", sys.stdin).read()
    if isinstance(source, str) and source.startswith(_EXAMPLE):
        folder = resources.files("symrel.data") / "examples"
        examples = {file.name.removesuffix(".csv"): file for file in folder.iterdir() if file.name.endswith(".csv")}
        name = source.removeprefix(_EXAMPLE).removesuffix(".csv")
        if name not in examples:
            raise InputError(unknown_name("example", name, examples))
        return source, examples[name].read_bytes()
    return os.fspath(source), read_bytes(source)


def _select_group(table: Table, roles: Roles, options: Options) -> tuple[Mask, list[str]]:
    """The rows of the chosen group, or all rows and a note if that pools several."""
    everything = np.ones(len(table.rows), dtype=bool)
    if "group_column" not in roles:
        if options.group is not None:
            raise table.error("found no column of groups; name it with --group-column")
        return everything, []
    cells = table.column(roles["group_column"])
    spellings = {cell: _group_key(cell) for cell in dict.fromkeys(cells)}
    groups = list({key: shorten(cell) for cell, key in spellings.items()}.values())
    if options.group is None:
        return everything, [f"pooled the groups {_listing(groups)}; --group picks one"] if len(groups) > 1 else []
    chosen = _group_key(str(options.group).strip())
    if chosen not in spellings.values():
        raise table.error(f"there is no group '{options.group}'; choose from {_listing(groups)}")
    for cell, key in spellings.items():
        if cell.lower() in MISSING - {"none"} and key != chosen:
            raise table.bad_cell(cells.index(cell), roles["group_column"], "the group is missing")
    return np.array([spellings[cell] == chosen for cell in cells]), []


def _group_key(cell: str) -> str | float:
    try:
        value = float(cell.replace(",", ".")) if "_" not in cell else np.nan
    except ValueError:
        value = np.nan
    return value if np.isfinite(value) else cell.casefold()


def _blank_lines(table: Table) -> list[str]:
    """A note on the blank lines in a single column, where they may stand for missing times."""
    blanks = table.lines[-1] - table.lines[0] + 1 - len(table.lines)
    return [f"skipped {blanks} blank line{'s' * (blanks > 1)} among the times"] if blanks and table.width == 1 else []


def _describe_choices(table: Table, roles: Roles, options: Options) -> list[str]:
    """Notes on the columns that were chosen by their content, and on those left out."""
    notes = [
        f"took column {table.label(column)} as the {'status' if role == 'event' else role}"
        for role, column in roles.items()
        if table.width > 1 and role not in options.columns and not options.layout and not is_known(table.name(column))
    ]
    unused = [index for index in range(table.width) if index not in roles.values() and any(table.column(index))]
    ignored = [table.label(index) for index in unused if not is_index_name(table.name(index))]
    return [*notes, f"ignored column{'s' * (len(ignored) > 1)} {_listing(ignored)}"] if ignored else notes


def _listing(items: list[str]) -> str:
    return ", ".join(items[:_MOST_LISTED]) + ", ..." * (len(items) > _MOST_LISTED)
