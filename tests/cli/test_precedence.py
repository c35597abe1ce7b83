import json

import pytest
from typer.testing import CliRunner

from symrel.cli.app import build
from symrel.errors import InputError


def run(*arguments):
    result = CliRunner().invoke(build(), list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


def test_values_come_one_a_line():
    assert run("precedence", "weibull(0.5, 1)", "weibull(0.5, 4)", 0, "7/2", "--digits", 5) == "0.33333\n0.33333\n"


def test_without_an_age_it_prints_the_formula():
    assert run("precedence", "exponential(a)", "exponential(b)") == "b/(a + b)\n"
    # The variance of the Mann-Whitney statistic for equal laws is (1/n + 1/m)/12.
    assert run("precedence", "lindley(1)", "lindley(1)", 0, "--variance", "--share", 0.25, "--digits", 4) == "0.4444\n"


def test_json_and_plot(tmp_path):
    picture = tmp_path / "r.png"
    text = run("precedence", "exponential(1)", "uniform(0, 2)", 0, "--digits", 4, "--json", "--plot", picture)
    assert json.loads(text)["values"] == [{"t": "0", "value": "0.4323"}]  # (1 - exp(-2))/2
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("extra", "message"), [("-1", "0 or more"), ("--digit", "--digits"), ("--share=1", "--variance")]
)
def test_bad_input(extra, message):
    with pytest.raises(InputError, match=message):
        run("precedence", "exponential(1)", "exponential(2)", extra)


def test_estimate(tmp_path):
    (x := tmp_path / "x.txt").write_text("2\n4\n6\n")
    (y := tmp_path / "y.txt").write_text("1\n3\n4\n")
    text = run("estimate", "precedence", x, y, 0, "--at", 50, "--json", "--plot", tmp_path / "r.svg")
    first, beyond = json.loads(text)["estimates"]
    assert first["empirical"] == pytest.approx(6.5 / 9)
    assert first["low"] < first["kernel"] < first["high"]
    assert (beyond["empirical"], beyond["low"], beyond["high"]) == (None, 0, 1)
    assert "<svg" in (tmp_path / "r.svg").read_text()
    assert "kernel" not in run("estimate", "precedence", x, y, "--no-kernel")
