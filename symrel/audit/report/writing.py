"""The formats in which findings are saved."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from symrel.audit.findings import Finding, Source
from symrel.audit.report.markdown import markdown
from symrel.audit.report.outline import report
from symrel.audit.report.page import page
from symrel.errors import InputError

FORMAT = 1
Writer = Callable[[Sequence[Source], Sequence[Finding]], str]


def document(sources: Sequence[Source], findings: Sequence[Finding]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "papers": [{**asdict(x), "notation": dict(x.notation)} for x in sources],
        "claims": [{**asdict(x), "latex": dict(x.latex)} for x in findings],
    }


_WRITERS: dict[str, Writer] = {
    **dict.fromkeys((".md", ".markdown"), lambda *audit: markdown(report(*audit))),
    **dict.fromkeys((".html", ".htm"), lambda *audit: page(report(*audit))),
    ".json": lambda *audit: json.dumps(document(*audit), indent=1, ensure_ascii=False) + "\n",
}


def writer(path: str | os.PathLike[str]) -> Writer:
    """The format that the file's name asks for."""
    if (found := _WRITERS.get(Path(path).suffix.lower())) is None:
        raise InputError(f"{path}: a report's name must end in .md, .html or .json")
    return found
