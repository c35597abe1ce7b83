"""symrel verify"""

import os
from typing import Annotated

import typer

from symrel.cli.output import print_json, progress


def register(app: typer.Typer) -> None:
    app.command()(verify)


def verify(
    papers: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PAPER | FILE.toml]...", help="Bundled papers or claims files. Default: every paper."),
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="LABEL", help="Check only the claims whose label starts with this.")
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 1 if any claim is refuted or undecided.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    seconds: Annotated[float, typer.Option(help="Processor time for each claim.")] = 30.0,
    jobs: Annotated[int | None, typer.Option(help="Processes to use. Default: one a core, up to 8.")] = None,
) -> None:
    """Check a paper's formulas, claim by claim."""
    from symrel.audit import verification
    from symrel.cli.verdicts import print_verdicts

    with progress("checking claims") as report:
        audit = verification.verify(
            *papers or (), only=only or (), seconds=seconds, jobs=_cores() if jobs is None else jobs, progress=report
        )
    if as_json:
        print_json(audit.to_dict())
    else:
        print_verdicts(audit)
    if strict and any(finding.verdict in ("refuted", "undecided") for finding in audit):
        raise typer.Exit(1)


def _cores() -> int:
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)
