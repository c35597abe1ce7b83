"""The stored form of a reference table, which every later release must read.

A reader ignores keys and columns that it does not know, so adding one needs no new version. Only a change that would
make an old reader misread a table raises `VERSION`, and `parse` must then go on reading the old form too.
"""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from symrel.errors import InputError

FORMAT = "symrel reference table"
VERSION = 1

Document = dict[str, Any]

_HEAD = ("model", "digits", "symrel_version", "format", "format_version")
_NUMBERS = ("value", "low", "high")
_LISTS = ("wrt", "entry")
_COLUMNS = ("quantity", "x", *_LISTS, *_NUMBERS, "method", "error")
# Keeps a parameter named `x` or `value` apart from the table's own columns.
_AT = "at."
_DECIMAL = re.compile(r"-?(inf|[0-9]{1,4000}(\.[0-9]{1,4000})?([eE][+-]?[0-9]{1,400})?)")


def format_of(path: str | os.PathLike[str]) -> str:
    """Which of "json" and "csv" the file's name asks for."""
    if (suffix := Path(path).suffix.lower()) not in (".json", ".csv"):
        raise InputError(f"{path}: a table's file name must end in .json or .csv")
    return suffix[1:]


def document(model: str, digits: int, symrel_version: str, rows: Iterable[Mapping[str, Any]]) -> Document:
    """A table as plain values. A row leaves out what is empty, but for its value."""
    return {
        "format": FORMAT,
        "format_version": VERSION,
        "symrel_version": symrel_version,
        "model": model,
        "digits": digits,
        "values": [
            {key: list(x) if key in _LISTS else x for key, x in row.items() if x or key == "value"} for row in rows
        ],
    }


def json_text(table: Document) -> str:
    """One row a line, so that a change to a table reads well as a diff."""
    head = "".join(f"  {json.dumps(key)}: {json.dumps(x)},\n" for key, x in table.items() if key != "values")
    rows = ",\n".join(f"    {json.dumps(row)}" for row in table["values"])
    return f'{{\n{head}  "values": [\n{rows}\n  ]\n}}\n'


def csv_text(table: Document) -> str:
    """Each line repeats the model and versions, since CSV has no comments that all readers skip."""
    names = dict.fromkeys(_AT + name for row in table["values"] for name in row.get("at", ()))
    output = io.StringIO()
    writer = csv.DictWriter(output, [*_COLUMNS[:2], *names, *_COLUMNS[2:], *_HEAD], lineterminator="\n")
    writer.writeheader()
    for row in table["values"]:
        cells = {key: " ".join(x) if key in _LISTS else x for key, x in row.items() if key != "at"}
        at = {_AT + name: x for name, x in row.get("at", {}).items()}
        writer.writerow(cells | at | {key: table[key] for key in _HEAD})
    return output.getvalue()


def parse(text: str) -> Document:
    """The checked document in JSON or CSV text."""
    try:
        table = json.loads(text) if text.lstrip().startswith("{") else _from_csv(text)
    except InputError:
        raise
    except (ValueError, csv.Error, RecursionError) as error:
        raise InputError(f"the table is damaged ({error})") from None
    _check_format(table)
    for key, kind in (("model", str), ("digits", int), ("symrel_version", str), ("values", list)):
        if type(table.get(key)) is not kind:
            raise InputError(f"the table's '{key}' is missing or malformed")
    for number, row in enumerate(table["values"], 1):
        if fault := _fault(row, table["digits"]):
            raise InputError(f"row {number}: {fault}")
    return table


def _check_format(table: Document) -> None:
    version = table.get("format_version")
    if table.get("format") != FORMAT or type(version) is not int or version < 1:
        raise InputError("this is not a reference table: it does not state the format and its version")
    if version > VERSION:
        raise InputError(f"the table has format version {version}, and this symrel reads up to {VERSION}; upgrade it")


def _from_csv(text: str) -> Document:
    lines = list(csv.DictReader(io.StringIO(text, newline=""), strict=True))
    table: Document = {key: lines[0].get(key) for key in _HEAD} if lines else {}
    table |= {key: int(x) for key in ("digits", "format_version") if (x := table.get(key)) and x.isdecimal()}
    _check_format(table)
    table["values"] = []
    for number, line in enumerate(lines, 1):
        if None in line or any(line.get(key) != lines[0].get(key) for key in _HEAD):
            raise InputError(f"row {number} is cut short, or belongs to another table")
        row: Document = {key: x.split() if key in _LISTS else x for key in _COLUMNS if (x := line.get(key))}
        row["at"] = {key.removeprefix(_AT): x for key, x in line.items() if key.startswith(_AT) and x}
        table["values"].append(row)
    return table


def _fault(row: Any, digits: int) -> str | None:
    if not isinstance(row, dict) or not row.get("quantity"):
        return "it names no quantity"
    for key in (*_COLUMNS, "at"):
        found, kind = row.get(key), dict if key == "at" else list if key in _LISTS else str
        parts = found.values() if isinstance(found, dict) else found if isinstance(found, list) else ()
        if found is not None and not (isinstance(found, kind) and all(isinstance(part, str) for part in parts)):
            return f"'{key}' is malformed; numbers and names must be text"
        if key in _NUMBERS and found is not None and not _DECIMAL.fullmatch(str(found)):
            return f"'{key}' is not a decimal number"
    if (value := row.get("value")) is None:
        return None if row.get("error") else "it has no value"
    figures = re.sub(r"[eE].*|\D", "", value).lstrip("0")
    if 0 < len(figures) < digits:
        return f"the value has {len(figures)} of its {digits} digits; a spreadsheet may have rounded it"
    return None
