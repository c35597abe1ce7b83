"""The files in stored/ are tables as released. Never edit them: a new format version adds files of its own."""

import json
import math
import pickle
from pathlib import Path

import mpmath
import pandas as pd
import pytest

import symrel

STORED = Path(__file__).with_name("stored")
JSON, CSV = ((STORED / f"version_1.{kind}").read_text() for kind in ("json", "csv"))


def read(tmp_path, content):
    (tmp_path / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
    return symrel.read_reference_table(tmp_path / "table")


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_version_1_opens(kind):
    table = symrel.read_reference_table(STORED / f"version_1.{kind}")
    assert (table.model, table.digits, table.symrel_version) == ("weibull(x, value)", 12, "0.1.0")
    tail, outside, proved, entry, missing = table.rows
    assert (tail.x, tail.at, float(tail)) == ("1e+9", {"x": "1", "value": "1"}, 0.0)
    assert abs(tail.mpf / mpmath.exp(-(10**9)) - 1) < 1e-11
    assert float(outside) == outside.mpf == -math.inf
    assert (proved.x, proved.wrt, proved.method) == (None, ("value",), "ball arithmetic")
    assert float(proved.low) < math.sqrt(math.pi) / 2 < float(proved.high)
    assert (entry.entry, float(entry)) == (("value", "value"), 4)
    assert missing.value is None and math.isnan(float(missing)) and "time ran out" in missing.error
    assert (table.to_json(), table.to_csv()) == (JSON, CSV)
    assert pickle.loads(pickle.dumps(table)) == table


@pytest.mark.parametrize("name", ["table.json", "table.CSV"])
def test_a_new_table_reads_back(name, tmp_path):
    table = symrel.reference_table("weibull(θ, b)", ["logsf", "hessian"], [0.5, "1/3"], at={"θ": [2, "pi"], "b": 3})
    table.write(tmp_path / name)
    assert symrel.read_reference_table(tmp_path / name) == table


def test_a_value_keeps_its_digits_at_any_global_precision():
    (row,) = symrel.reference_table("exponential(3)", "mean", digits=200).rows
    assert abs(mpmath.fsub(mpmath.fmul(row.mpf, 3, exact=True), 1, exact=True)) < 2e-200


def test_other_programs_read_it():
    assert list(pd.read_csv(STORED / "version_1.csv", dtype=str)["at.value"]) == ["1", "1/3", "1", "1", "1"]
    assert json.loads(JSON) == symrel.read_reference_table(STORED / "version_1.csv").to_dict()


@pytest.mark.parametrize(
    "content",
    [
        JSON.replace('"digits"', '"added": [1], "digits"').replace('"method"', '"added": 2, "method"'),
        "".join(f"added,{line}\n" for line in CSV.splitlines()),
        CSV.replace("\n", "\r\n").encode("utf-8-sig"),
        JSON.encode("utf-16"),
    ],
)
def test_added_keys_and_other_encodings_change_nothing(content, tmp_path):
    assert read(tmp_path, content) == read(tmp_path, JSON)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (JSON.replace('"format_version": 1', '"format_version": 2'), "version 2.*upgrade"),
        (CSV.replace("table,1", "table,2"), "version 2.*upgrade"),
        (JSON[:-40], "damaged"),
        (CSV[:-40], "damaged|cut short"),
        (CSV + CSV.splitlines()[1].replace("weibull", "gamma"), "row 6.*another table"),
        (CSV.replace("0.886226925453,0", "0.886226925,0"), "row 3.*9 of its 12 digits"),
        (JSON.replace('"4.00000000000"', "4.0"), "row 4.*must be text"),
        (JSON.replace('"-inf"', '"many"'), "row 2.*not a decimal"),
        (JSON.replace('"value": "-inf", ', ""), "row 2.*no value"),
        (JSON.replace('"digits": 12', '"digits": "12"'), "'digits'"),
        *((other, "not a reference table") for other in ("", "{}", "[1]", "time,status\n1,0\n", b"\x89PNG\xff")),
    ],
)
def test_what_cannot_be_trusted_is_refused(content, message, tmp_path):
    with pytest.raises(symrel.InputError, match=message):
        read(tmp_path, content)
