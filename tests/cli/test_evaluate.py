import json
import sys

import pytest

import symrel


def test_plain_output_is_one_value_a_line(run_symrel):
    done = run_symrel("eval", "exponential(1)", "sf", "-1", "1/2", "1e9", "--digits", 6)
    assert (done.returncode, done.stdout, done.stderr) == (0, "1.00000\n0.606531\n1.24953e-434294482\n", "")


def test_a_matrix_has_a_line_for_each_row(run_symrel):
    done = run_symrel("eval", "lognormal", "fisher", "--at", "mu=-1", "--at", "sigma=2", "--digits", 2)
    assert done.stdout == "0.25 0\n0 0.50\n"


def test_a_grid(run_symrel):
    grid = "eval", "exponential", "cumhazard,hazard", "linspace(1, 2, 2)", "--at", "rate=3,max(4, 1)", "--at", "rate=5"
    assert list(map(float, run_symrel(*grid).stdout.split())) == [3, 6, 3, 3, 4, 8, 4, 4, 5, 10, 5, 5]
    table = json.loads(run_symrel(*grid, "--json", "--digits", 3).stdout)
    assert (table["model"], table["digits"], table["format_version"]) == ("exponential(rate)", 3, 1)
    row = {"quantity": "cumhazard", "x": "2", "at": {"rate": "3"}, "value": "6.00", "method": "closed form"}
    assert table["values"][1] == row


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_a_file_gets_what_standard_output_would(kind, run_symrel, tmp_path):
    command, file = ("eval", "weibull(2, 3)", "pdf", 0.1, "--doubles"), tmp_path / f"table.{kind}"
    assert run_symrel(*command, "-o", file).stdout == ""
    assert file.read_text() == run_symrel(*command, f"--{kind}").stdout
    assert symrel.read_reference_table(file) == symrel.reference_table("weibull(2, 3)", "pdf", 0.1, doubles=True)


def test_a_failure_leaves_the_old_file_unless_told_to_go_on(run_symrel, tmp_path):
    command, file = ("eval", "gompertz(1, 1)", "sf", 0, "1e5", "--digits", 2), tmp_path / "table.csv"
    file.write_text("old")
    assert (run_symrel(*command, "-o", file).returncode, file.read_text()) == (3, "old")
    done = run_symrel(*command, "--keep-going")
    assert (done.returncode, done.stdout) == (3, "1.0\nnan\n") and "1 of 2 values are missing" in done.stderr


def test_certify_names_its_extra(run_symrel, monkeypatch):
    monkeypatch.setitem(sys.modules, "flint", None)
    done = run_symrel("eval", "exponential(1)", "sf", 1, "--certify", "--keep-going")
    assert done.returncode == 2 and "symrel[certify]" in done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--cvs"], "did you mean '--csv'"),
        (["--json", "--csv"], "not both"),
        (["-o", "table.txt"], "must end in .json or .csv"),
        (["-o", "table.csv", "--json"], "does not go with --json"),
        (["-o", "absent/table.csv"], "no such folder"),
        (["--at", "rate"], "NAME=VALUE"),
        (["--at", "rate=2"], "unknown parameter"),
        (["1,5"], ","),
    ],
)
def test_bad_input(options, message, run_symrel, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    done = run_symrel("eval", "exponential(1)", "sf", 1, *options)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr
    assert not list(tmp_path.iterdir())
