import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

import symrel
from symrel.cli.app import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share the audit run in one process, so that it is made once."""
    for item in items:
        if "bundled_audit" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("audit"))


@pytest.fixture(scope="session")
def bundled_audit():
    return symrel.verify()


@pytest.fixture
def run_symrel(monkeypatch, capsys):
    """Run the command line in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["symrel", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return subprocess.CompletedProcess(arguments, stop.value.code or 0, *capsys.readouterr())

    return run
