"""The `symrel` program: gathers the commands, and turns errors into messages and exit codes."""

import io
import sys
from typing import Annotated

import typer

from symrel.cli.commands import (
    approximations,
    derive,
    estimate,
    estimator_pmf,
    evaluate,
    fit,
    generate,
    precedence,
    probability_paper,
    solve,
    turning_points,
    verify,
)
from symrel.errors import AccuracyError, SymrelError
from symrel.version import __version__

# In the order of the help.
_COMMANDS = (
    verify,
    derive,
    evaluate,
    generate,
    fit,
    precedence,
    estimator_pmf,
    approximations,
    probability_paper,
    turning_points,
    solve,
    estimate,
)


def build() -> typer.Typer:
    """The program, with all its commands."""
    app = typer.Typer(
        help="The mathematics of lifetime distributions: derive, evaluate, generate code, fit, and check a paper.",
        add_completion=False,
        context_settings={"max_content_width": 120},
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback(invoke_without_command=True)(_options)
    for command in _COMMANDS:
        command.register(app)
    return app


def _options(version: Annotated[bool, typer.Option("--version", help="Print the version, and stop.")] = False) -> None:
    if version:
        print(f"symrel {__version__}")
        raise typer.Exit


def main() -> None:
    """Run the program. Bad input exits 2, and accuracy out of reach exits 3."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy code page has no θ
            stream.reconfigure(errors="backslashreplace")
    try:
        build()(prog_name="symrel")
    except SymrelError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(3 if isinstance(error, AccuracyError) else 2)
