"""`symrel estimate`: the group of estimators that work on two samples."""

import typer

from symrel.cli.estimators import precedence, standby
from symrel.cli.estimators import sum as two_part_sum


def register(app: typer.Typer) -> None:
    """Add the group and its subcommands."""
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for estimator in (two_part_sum, precedence, standby):
        estimator.register(group)
    app.add_typer(group, name="estimate", help="Estimate from two samples: their sum, precedence, or warm standby.")
