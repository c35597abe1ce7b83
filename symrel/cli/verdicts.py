"""An audit as a table for the terminal."""

from rich import box
from rich.table import Table
from rich.text import Text

from symrel.audit.findings import EXTRACTION_NOTE, printable
from symrel.audit.result import Audit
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
        details = "\n".join(finding.details) + "\n" * (finding.verdict == "refuted")
        verdict = Text(finding.verdict, _COLOURS[finding.verdict]) + (f"\n{finding.kind}" if finding.kind else "")
        table.add_row(_plain(finding.title(len(audit.sources) > 1)), verdict, Text(details))
    with out.capture() as capture:
        out.print(table)
    print("", *(line.rstrip() for line in capture.get().splitlines()), "", sep="\n")
    out.print(audit.summary, style="bold")
    if any(source.bundled for source in audit.sources) and any(finding.kind == "misprint" for finding in audit):
        out.print(EXTRACTION_NOTE)


def _plain(text: str) -> Text:
    return Text(printable(text))
