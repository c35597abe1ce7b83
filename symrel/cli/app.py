"""The `symrel` program: gathers the commands, and turns errors into messages and exit codes."""

import importlib
import io
import pkgutil
import sys

import typer

from symrel.cli import commands
from symrel.errors import AccuracyError, SymrelError


def build() -> typer.Typer:
    """The program, with every command in `symrel.cli.commands`."""
    app = typer.Typer(
        help="The mathematics of lifetime distributions: derive, evaluate, generate code, fit, and check a paper.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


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
