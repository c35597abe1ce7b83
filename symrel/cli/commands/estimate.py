"""`symrel estimate`: the group of estimators that work on two samples."""

import importlib
import pkgutil

import typer

from symrel.cli import estimators


def register(app: typer.Typer) -> None:
    """Add the group, with every subcommand in `symrel.cli.estimators`."""
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for module in pkgutil.iter_modules(estimators.__path__):
        importlib.import_module(f"{estimators.__name__}.{module.name}").register(group)
    app.add_typer(group, name="estimate", help="Estimate from two samples: their sum, precedence, or warm standby.")
