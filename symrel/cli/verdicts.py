"""An audit as a table for the terminal."""

from rich import box
from rich.table import Table
from rich.text import Text

from symrel.audit.findings import EXTRACTION_NOTE, Audit, Finding
from symrel.cli.output import console

_COLOURS = {"refuted": "bold red", "undecided": "yellow", "confirmed": "green", "proved": "green"}
_FILE_WIDTH = 160


def print_verdicts(audit: Audit) -> None:
    out = console()
    if not out.is_terminal:
        out.width = _FILE_WIDTH
    for source in audit.sources:
        out.print(
            _plain(source.title if source.title == source.name else f"{source.name}: {source.title}"), style="bold"
        )
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    table.add_column("claim", overflow="fold", max_width=out.width // 3)
    table.add_column("verdict", no_wrap=True)
    table.add_column("evidence", overflow="fold")
    for finding in audit.ranked:
        label = finding.label if len(audit.sources) == 1 else f"{finding.paper}: {finding.label}"
        verdict = Text(finding.verdict, _COLOURS[finding.verdict]) + (f"\n{finding.kind}" if finding.kind else "")
        table.add_row(_plain(label), verdict, _plain(_details(finding)))
    with out.capture() as capture:
        out.print(table)
    print("", *(line.rstrip() for line in capture.get().splitlines()), "", sep="\n")
    out.print(audit.summary, style="bold")
    if any(source.bundled for source in audit.sources) and any(finding.kind == "misprint" for finding in audit):
        out.print(EXTRACTION_NOTE)


def _details(finding: Finding) -> str:
    if finding.verdict != "refuted":
        return finding.evidence
    lines = [finding.evidence, finding.note]
    if finding.correction is not None:
        lines.append(f"correction ({finding.correction_verdict}): {' '.join(finding.correction.split())}")
        if finding.correction_verdict in ("refuted", "undecided"):
            lines.append(f"the correction's evidence: {finding.correction_evidence}")
    return "\n".join(filter(None, lines)) + "\n"


def _plain(text: str) -> Text:
    """Users' text, with no control character left to steer the terminal."""
    return Text("".join(c if c.isprintable() or c == "\n" else " " for c in text))
