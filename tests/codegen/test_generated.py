"""The committed modules are what the generator writes today."""

import runpy
from pathlib import Path

FOLDER = Path(__file__).parents[2] / "generated"


def test_committed_modules_are_not_stale():
    wanted = {name: source.encode() for name, source in runpy.run_path(str(FOLDER / "rebuild.py"))["modules"]().items()}
    found = {file.name: file.read_bytes() for file in FOLDER.glob("*.py") if file.name != "rebuild.py"}
    stale = sorted(name for name in wanted.keys() | found.keys() if wanted.get(name) != found.get(name))
    assert not stale, "run `python generated/rebuild.py modules`"
