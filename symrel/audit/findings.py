"""What the checker finds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

Verdict = Literal["refuted", "undecided", "confirmed", "proved"]
Kind = Literal["misprint", "error"]
# The order in which a reader wants them.
VERDICTS: tuple[Verdict, ...] = ("refuted", "undecided", "confirmed", "proved")
KINDS: tuple[Kind, ...] = ("error", "misprint")
EXTRACTION_NOTE = (
    "We read machine-extracted copies of these papers, so a misprint may be the extraction's and not the authors'."
)


class Outcome(NamedTuple):
    verdict: Verdict
    evidence: str

    @property
    def holds(self) -> bool:
        return self.verdict in ("proved", "confirmed")


@dataclass(frozen=True)
class Finding:
    """One claim's verdict. `kind` and the correction are given only for a refuted claim."""

    paper: str
    label: str
    verdict: Verdict
    evidence: str
    statement: str = ""
    note: str = ""
    kind: Kind | None = None
    correction: str | None = None
    correction_verdict: Verdict | None = None
    correction_evidence: str | None = None


@dataclass(frozen=True)
class Source:
    """A paper or claims file that was checked. `name` is what its findings give as `paper`."""

    name: str
    title: str
    citation: str = ""
    bundled: bool = False


@dataclass(frozen=True)
class Audit:
    """The findings on one or more papers, in the papers' own order."""

    sources: tuple[Source, ...]
    findings: tuple[Finding, ...]

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.findings)

    def __len__(self) -> int:
        return len(self.findings)

    @property
    def ranked(self) -> tuple[Finding, ...]:
        """The findings that matter first: errors, other refuted claims, undecided ones, and then those that hold."""
        return tuple(sorted(self.findings, key=lambda x: (VERDICTS.index(x.verdict), x.kind != "error")))

    @property
    def summary(self) -> str:
        counts = Counter(finding.verdict for finding in self.findings)
        parts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
        return f"{len(self)} claim{'s' * (len(self) != 1)}: {parts}"

    def to_dict(self) -> dict[str, Any]:
        """What `symrel verify --json` prints."""
        return {"papers": [vars(x).copy() for x in self.sources], "claims": [vars(x).copy() for x in self.findings]}

    def __repr__(self) -> str:
        return f"<audit of {', '.join(source.name for source in self.sources)}; {self.summary}>"
