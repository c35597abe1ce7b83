"""The computed claims reach the right verdicts, and can reach the others."""

import pytest

from symrel.audit.papers import precedence as paper
from symrel.audit.verification import verify

CLAIMS = {claim.label: claim for claim in paper.claims()}


@pytest.mark.parametrize("label", CLAIMS)
def test_verdicts(label):
    claim = CLAIMS[label]
    if label in ("eq 9", "section 1 total ordering"):
        assert (claim.check().verdict, claim.correct()[1].verdict) == ("refuted", "confirmed")
    else:
        assert claim.check().verdict == "confirmed"


def test_theorem_2_gives_half_the_variance_in_case_one():
    (finding,) = verify("precedence", only="theorem 2 case (i)")
    assert (finding.verdict, finding.correction_verdict) == ("refuted", "proved")
    assert "0.32831" in finding.evidence
    assert f"{paper._printed_variance():.6f}" == "0.166183"
    assert "0.166183" in finding.evidence


@pytest.mark.parametrize(
    ("label", "name", "spoil"),
    [
        ("theorem 1", "_kernel_errors", lambda errors: errors + 0.02),
        ("eq 2", "empirical_estimate", lambda pair: (pair[0] + 1e-9, pair[1])),
        ("eq 4", "smoothed_precedence", lambda values: values + 1e-9),
        ("eq 12", "criterion", lambda values: values * 2),
        ("eq 18", "_printed_projection", lambda values: values * 1.1),
        ("eq 19", "_printed_projection", lambda values: values * 1.1),
    ],
)
def test_a_spoiled_claim_is_refuted(monkeypatch, label, name, spoil):
    right = getattr(paper, name)
    monkeypatch.setattr(paper, name, lambda *arguments, **options: spoil(right(*arguments, **options)))
    assert CLAIMS[label].check().verdict == "refuted"


def test_ordered_lifetimes_are_transitive():
    assert paper._transitive("exponential(3)", "exponential(2)", "exponential(1)").holds
