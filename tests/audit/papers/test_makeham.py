import numpy as np
import pytest

import symrel
from symrel.audit.papers import makeham


def test_the_findings(bundled_audit):
    findings = [finding for finding in bundled_audit if finding.paper == "makeham"]
    refuted = {finding.label for finding in findings if finding.verdict == "refuted"}
    assert refuted == {"eq 2", "eq 11 first line", "eq 16", "table 1 b=1.0 F2 b_e"}
    undecided = {finding.label for finding in findings if finding.verdict == "undecided"}
    others = {label for label in undecided if "n_omega" not in label}
    assert others == {"section III.1 test", "figures 6-9", "conclusion renewal"}
    assert {f"eq {n}" for n in range(1, 17)} <= {finding.label for finding in findings}


def test_the_computed_claims_can_fail():
    assert makeham.is_f3(makeham.EQ_13_FACTOR.replace("1 + ", "2 + ")).verdict == "refuted"
    assert makeham.table_cell("0.3", 2, "a", "2.294").verdict == "refuted"
    assert makeham.skewness_turns_negative("0.3", "0.5").verdict == "refuted"


def test_critical_values_match_anderson_and_darlings_table():
    assert [makeham.critical_value(level) for level in (0.1, 0.01)] == pytest.approx([0.34730, 0.74346], abs=1e-5)


def test_the_renewal_function_behind_the_evidence_agrees_with_a_simulation():
    lives = np.sqrt(np.log1p(np.random.default_rng(0).exponential(size=(100_000, 16))))
    counts = (lives.cumsum(axis=1) <= 4).sum(axis=1)
    found = symrel.reference("modified_makeham(1, 2)", "renewal", 4, digits=4)
    assert abs(found - counts.mean()) < 4 * counts.std() / np.sqrt(len(counts))
