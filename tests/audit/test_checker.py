import json

import pytest

import symrel


@pytest.fixture
def verdict(tmp_path):
    def check(header="", seconds=30, **claim):
        keys = "".join(f"{key} = {json.dumps(value)}\n" for key, value in claim.items())
        path = tmp_path / "claims.toml"
        path.write_text(f'{header}\n[[claim]]\nlabel = "one"\n{keys}[[claim]]\nlabel = "two"\nlhs = "1"\nrhs = "1"\n')
        first, second = symrel.verify(path, seconds=seconds)
        assert second.verdict == "proved"
        return first

    return check


LINDLEY = '[models]\nX = "lindley(theta)"'
MEAN = "(theta + 2)/(theta*(theta + 1))"


@pytest.mark.parametrize(
    ("lhs", "rhs", "expected"),
    [
        ("mean(X)", "(θ + 2) / (θ × (θ + 1))", "proved"),
        ("mgf(X, s)", "theta^2*(theta - s + 1)/((theta + 1)*(theta - s)^2)", "proved"),
        ("integrate(x*pdf(X, x), x, 0, inf)", MEAN, "proved"),
        ("limit(hazard(X, t), t, inf)", "theta", "proved"),
        ("sum(theta^k/k!, k, 0, inf)", "exp(theta)", "proved"),
        ("cdf(xgamma(theta), quantile(xgamma(theta), 0.3))", "0.3", "confirmed"),
        ("mean(X)", f"{MEAN} * (1 + 1e-20)", "refuted"),
        ("mean(X)", f"{MEAN} + max(theta - 1000, 0)", "refuted"),
        ("mean(X)", f"{MEAN} + exp(-1e7/theta)", "refuted"),
        ("mean(X)", f"piecewise(0, 1234 < theta < 1235, {MEAN})", "refuted"),
        ("sqrt((theta - 1000)^2)", "1000 - theta", "refuted"),
        ("1e-200*mean(X)", f"1.001e-200*{MEAN}", "refuted"),
        ("sf(exponential(1), 460)", "exp(-460.001)", "refuted"),
        ("sf(exponential(1), 460)", "0", "refuted"),
        ("integrate(exp(-x - sqrt(x)), x, 460, inf)", "2*integrate(exp(-x - sqrt(x)), x, 460, inf)", "refuted"),
        ("mean(loglogistic(0.5, 1))", "2", "refuted"),
        ("limit(hazard(weibull(2, a), t), t, inf)", "inf", "proved"),
        ("limit(hazard(weibull(2, a), t), t, inf)", "1", "refuted"),
        ("sum(1/j^2, j, 1, inf)", "pi^2/7", "refuted"),
        ("integrate(integrate(exp(-x - y*x), y, 0, 1), x, 0, inf)", "log(3)", "refuted"),
        ("diff(exp(a*t), t, n)", "a^n*exp(a*t)", "undecided"),
        ("log(-1 - theta)", "0", "undecided"),
    ],
)
def test_verdicts(verdict, lhs, rhs, expected):
    assert verdict(LINDLEY, lhs=lhs, rhs=rhs).verdict == expected


def test_a_counterexample_can_be_recomputed_and_a_correction_is_checked(verdict):
    finding = verdict(LINDLEY, lhs="mean(X)", rhs="1/theta", correction=MEAN)
    assert finding.evidence == "at theta = 2: lhs = 0.66666667, rhs = 0.5"
    assert finding.correction_verdict == "proved"
    assert verdict(LINDLEY, lhs="mean(X)", rhs="1/theta", correction="2/theta").correction_verdict == "refuted"


@pytest.mark.parametrize(
    ("symbols", "lhs", "relation", "rhs", "holds"),
    [
        ('p = "(0, 1)"', "p^2", "<", "p", True),
        ('p = "positive"', "p^2", "<=", "p", False),
        ('p = "[0, 1)"', "p^2", "<", "p", False),
        ('x = "real"', "sqrt(x^2)", "=", "x", False),
        ('x = "(0, a)"', "x/a", "<=", "1", True),
        ('n = "positive integer"', "sum(k, k, 1, n)", "=", "n*(n + 1)/2", True),
        ('n = "positive integer"', "n^2", "<=", "2^n", False),
        ('n = "positive integer"', "mean(hypoexponential(r[1..n]))", "=", "sum(1/r[i], i, 1, n)", True),
        ('n = "positive integer"', "diff(exp(a*t), t, n)", "=", "a^n*exp(a*t)", True),
        ("", "quantile(lognormal(mu, s), 1/2)", ">=", "1", False),
        ("", "sf(mixture(w, exponential(1), exponential(2)), t)", "<=", "exp(-t)", True),
    ],
)
def test_domains_and_inequalities(verdict, symbols, lhs, relation, rhs, holds):
    found = verdict(f"[symbols]\n{symbols}", lhs=lhs, relation=relation, rhs=rhs).verdict
    assert found in (("proved", "confirmed") if holds else ("refuted",))


# The value is 0.446260…
@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        *((text, "confirmed") for text in ("0.4463", "0.4462", "4.46e-1", "44.6%", "0,45", "4.5×10⁻¹")),
        *((text, "refuted") for text in ("0.4464", "0.4461", "0.44630", "−0.4463")),
    ],
)
def test_a_printed_number_holds_within_one_unit_of_its_last_digit(verdict, printed, expected):
    assert verdict(lhs="sf(lindley(0.5), 3)", printed=printed).verdict == expected


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        ({"lhs": "meen(X)", "rhs": "1"}, "did you mean 'mean'"),
        ({"lhs": "1 +", "rhs": "1"}, "column 4"),
        ({"lhs": "mean(X)", "printed": "1.0"}, "free symbol"),
        ({"lhs": "integrate(sin(x^3), x, 0, 1e6)", "rhs": "1", "seconds": 0.5}, "time ran out"),
        ({"missing": "the sample size"}, "not published"),
    ],
)
def test_a_slow_or_broken_claim_is_undecided_and_does_not_stop_the_others(verdict, claim, reason):
    finding = verdict(LINDLEY, **claim)
    assert finding.verdict == "undecided"
    assert reason in finding.evidence


def test_an_integral_too_large_to_hold_is_no_counterexample(verdict):
    hazard = "integrate(hazard(modified_makeham(1, 10000), u), u, 0, 2)"
    assert verdict(lhs="1", rhs=f"1 - exp(-{hazard})", seconds=2).verdict != "refuted"


def test_runs_repeat(verdict):
    first, second = (verdict(lhs="a*b", rhs="a*b + exp(-1e9/(a*b))") for _ in range(2))
    assert first.verdict == "refuted"
    assert first == second
