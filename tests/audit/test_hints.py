import pytest

from symrel.audit.claims_file import read_claims
from symrel.audit.hints import search
from symrel.audit.hints.edits import Repair
from symrel.audit.verification import examine
from symrel.language.syntax import parse

PDF = "pdf(lindley(theta), t)"
MEAN = "mean(lindley(theta))"


def finding(lhs, rhs, more="", key="rhs"):
    paper = read_claims(f'[[claim]]\nlabel = "x"\nlhs = "{lhs}"\n{key} = "{rhs}"\n{more}'.encode(), "test.toml")
    found = examine(paper, paper.claims[0])
    assert found.verdict == "refuted"
    return found


@pytest.mark.parametrize(
    ("lhs", "rhs", "hint"),
    [
        (PDF, "theta/(1 + theta)*(1 + t)*exp(-theta*t)", "rhs is off by a factor: multiply it by theta"),
        (PDF, "2*t*theta^2/(1 + theta)*(1 + t)*exp(-theta*t)", "rhs is off by a factor: multiply it by 1/(2*t)"),
        (PDF, "theta^2*(1 + t)*exp(-theta*t)", "rhs is off by a factor: multiply it by 1/(theta + 1)"),
        (PDF, "theta^2/(1 + theta)*(1 + t)*exp(theta*t)", "the exponent in exp(theta*t) has the wrong sign"),
        (PDF, "theta^2/(1 - theta)*(1 + t)*exp(-theta*t)", "the term theta in 1 - theta has the wrong sign"),
        (MEAN, "-(theta + 2)/(theta*(theta + 1))", "rhs has the wrong sign"),
        (MEAN, "(theta + 3)/(theta*(theta + 1))", "the term 3 in theta + 3 should be 2"),
        (MEAN, "(theta + 2)/(theta*(theta + 1)) + sin(theta)", "the term sin(theta) should not be there"),
        (MEAN, "2/theta", "rhs is off by one term: subtract 1/(theta + 1)"),
        ("mean(weibull(2, b))", "b/2", "rhs is off by a factor: multiply it by sqrt(pi)"),
        ("moment(gamma(a, b), 2)", "a^2/b^2", "rhs is off by one term: add a/b^2"),
        ("sf(erlang(3, a), t)", "(1 + a*t)*exp(-a*t)", "the part 1 + a*t is off by one term: add a^2*t^2/2"),
        (
            "sf(erlang(3, a), t)",
            "(1 + a*t + (a*t)^2)*exp(-a*t)",
            "the term (a*t)^2 is off by a factor: multiply it by 1/2",
        ),
        ("integrate(x*exp(-x^2/a), x, 0, inf)", "a", "rhs is off by a factor: multiply it by 1/2"),
    ],
)
def test_a_simple_slip_is_named(lhs, rhs, hint):
    assert finding(lhs, rhs).hint == hint


@pytest.mark.parametrize(
    ("lhs", "rhs", "cases", "factor"),
    [
        ("mean(erlang(n, a))", "1/a", 'n = "1..4"', "n"),
        ("pdf(exponential(a[i]), t)", "exp(-a[i]*t)", 'i = "1..3"', "a[i]"),
        ("laplace(erlang(n, a), s)", "1/(a + s)^n", 'n = "1..3"', "a^n"),
    ],
)
def test_a_hint_covers_every_case(lhs, rhs, cases, factor):
    assert finding(lhs, rhs, f"for = {{ {cases} }}").hint == f"rhs is off by a factor: multiply it by {factor}"


@pytest.mark.parametrize(
    ("printed", "hint"),
    [
        ("4.463", "the printed number is off by a factor: multiply it by 1/10"),
        ("-0.4463", "the printed number has the wrong sign"),
        ("0.4563", None),
        ("0.9", None),
    ],
)
def test_printed_numbers(printed, hint):
    assert finding("sf(lindley(0.5), 3)", printed, key="printed").hint == hint


@pytest.mark.parametrize(("lhs", "rhs"), [(MEAN, "log(2 + theta)"), (PDF, "exp(-t^2)"), ("81/7", "41/7")])
def test_an_unrelated_formula_gets_no_hint(lhs, rhs):
    assert finding(lhs, rhs).hint is None


def test_a_correction_of_plain_numbers_stands_alone():
    assert finding("1/2", "1/4").hint == "rhs is off by a factor: multiply it by 2"
    assert finding("1/2", "1/4", 'correction = "1/2"').hint is None


def test_a_repair_that_holds_only_at_plain_points_is_not_offered():
    assert finding("2*min(t, 1000)", "t").hint is None


def test_a_wrong_guess_is_caught_by_the_checker(monkeypatch):
    monkeypatch.setattr(search._Search, "repair", lambda _: Repair("double it", parse("2*t")))
    assert finding("3*t", "t").hint is None
    assert finding("2*t", "t").hint_rhs == "2*t"
