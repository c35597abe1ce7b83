import json

import numpy as np
import pytest

HOT, WARM = np.round(100 * np.random.default_rng(0).weibull(2, (2, 25)) * [[1], [3]], 1)


@pytest.fixture
def files(tmp_path):
    (tmp_path / "hot.txt").write_text("\n".join(map(str, HOT)))
    (tmp_path / "warm.csv").write_text("time,event\n" + "".join(f"{min(t, 300)},{int(t <= 300)}\n" for t in WARM))
    return tmp_path / "hot.txt", tmp_path / "warm.csv"


def test_json_holds_both_methods(run_symrel, files):
    run = run_symrel("estimate", "standby", *files, "--model", "exponential", "--at", 150, "--resamples", 40, "--json")
    document = json.loads(run.stdout)
    failures = int((WARM <= 300).sum())
    assert (document["warm"]["units"], document["warm"]["failures"]) == (25, failures)
    assert document["parametric"]["r"]["value"] == pytest.approx(HOT.mean() * failures / np.minimum(WARM, 300).sum())
    first, second = document["nonparametric"]["cdf"]
    assert (first["value"], second["variance"]) == (pytest.approx((HOT <= 150).mean()), "bootstrap")
    assert "bootstrap: 40/40" in run.stderr


def test_survivors_and_groups_read_like_a_status_column(run_symrel, files, tmp_path):
    both = tmp_path / "both.csv"
    rows = [f"{t},hot" for t in HOT] + [f"{t},warm" for t in WARM if t <= 300]
    both.write_text("\n".join(["time,group", *rows]))
    common = "--resamples", 20, "--json"
    groups = "--hot-group", "hot", "--warm-group", "warm", "--survivors", (WARM > 300).sum(), "--stop", 300
    plain, grouped = (
        json.loads(run_symrel("estimate", "standby", *x, *common).stdout) for x in (files, (both, both, *groups))
    )
    assert grouped["nonparametric"] == plain["nonparametric"]
    assert grouped["parametric"]["r"] == pytest.approx(plain["parametric"]["r"])


def test_text_and_plot(run_symrel, files, tmp_path):
    picture = tmp_path / "standby.svg"
    run = run_symrel(
        "estimate", "standby", *files, "--units", 3, "--unrestricted", "--resamples", 20, "--plot", picture
    )
    assert run.returncode == 0
    assert all(text in run.stdout for text in ("r, parametric", "r, nonparametric", "K_3(t)", "unrestricted"))
    assert "3 units" in picture.read_text()


def test_a_warm_sample_with_no_failure_is_refused(run_symrel, files):
    files[1].write_text("time,event\n300,0\n300,0\n")
    run = run_symrel("estimate", "standby", *files)
    assert (run.returncode, run.stdout) == (2, "")
    assert "warm.csv) has no failure" in run.stderr


def test_status_codes_need_not_apply_to_a_bare_hot_list(run_symrel, files):
    files[1].write_text("time,status\n100,2\n150,2\n300,1\n")
    run = run_symrel("estimate", "standby", *files, "--failure", 2, "--model", "none", "--resamples", 20, "--json")
    assert [json.loads(run.stdout)[name]["failures"] for name in ("hot", "warm")] == [25, 2]
