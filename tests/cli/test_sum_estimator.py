import json
from fractions import Fraction

import pytest
from typer.testing import CliRunner

from symrel.cli.app import build
from symrel.errors import InputError

SMALL = ["estimator-pmf", "uniform(0, 2)", "uniform(0, 2)", "--z", "1", "--cells", "2", "--n1", "2", "--n2", "2"]
COUNTS = [137, 48, 36, 16, 14, 0, 4, 0, 1]


def run(*arguments):
    result = CliRunner().invoke(build(), list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


@pytest.mark.parametrize(
    ("flags", "first"), [([], "137/256"), (["--float"], "0.53515625"), (["--digits", 18], "0.535156250000000000")]
)
def test_json_in_each_arithmetic(flags, first):
    document = json.loads(run(*SMALL, "--json", *flags).stdout)
    assert document["pmf"][0] == first
    assert [256 * Fraction(p) for p in document["pmf"]] == pytest.approx(COUNTS, rel=1e-15, abs=0)
    assert Fraction(document["published_pmf"][0]) == Fraction(13, 16) ** 4


def test_text_progress_and_picture(tmp_path):
    result = run(*SMALL, "--digits", 20, "--plot", tmp_path / "laws.svg")
    assert "total-variation distance is 0.147156" in result.stdout
    assert "cells: 2/2" in result.stderr
    assert "published (theorem 3)" in (tmp_path / "laws.svg").read_text()


def test_the_refusal_names_an_option_that_works():
    large = [*SMALL[:-4], "--n1", 1000, "--n2", 1000]
    with pytest.raises(InputError, match="--normal"):
        run(*large)
    document = json.loads(run(*large, "--normal", "--exact", "--json").stdout)
    # The mean score given X is 3/8, 1/8 or 0, so ζ₁₀ = ζ₀₁ = 3/128; one pair's score has variance 5/64.
    assert Fraction(document["variance"]) == (Fraction(5, 64) + 2 * 999 * Fraction(3, 128)) / 1000**2


def test_estimate_sum(tmp_path):
    x, y, picture = tmp_path / "x.txt", tmp_path / "y.txt", tmp_path / "sum.svg"
    x.write_text("0.2\n0.7\n")
    y.write_text("0.4\n1.5\n")
    document = json.loads(run("estimate", "sum", x, y, "--at", 1, "--cells", 2, "--json", "--plot", picture).stdout)
    assert document["estimates"][0]["cdf"] == 0.375
    assert "estimate on 2 cells" in picture.read_text()
    assert "2 units: 2 failed" in run("estimate", "sum", x, y).stdout
