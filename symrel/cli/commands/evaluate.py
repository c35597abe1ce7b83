"""symrel eval"""

from typing import Annotated

import typer

from symrel.cli.output import print_json
from symrel.errors import InputError, unknown_name

_OPTIONS = ("--digits", "--at", "--wrt", "--json", "--seconds", "--help")


def register(app: typer.Typer) -> None:
    # So that a negative X is not taken for an option.
    app.command("eval", context_settings={"ignore_unknown_options": True})(evaluate)


def evaluate(
    model: Annotated[str, typer.Argument(metavar="MODEL", help='Such as "hypoxg(0.05, 0.19)".')],
    quantity: Annotated[str, typer.Argument(metavar="QUANTITY", help="Such as pdf, logsf, quantile, mean or fisher.")],
    points: Annotated[list[str] | None, typer.Argument(metavar="[X]...", help="Exact: 0.1, 1e-9 or 1/3.")] = None,
    digits: Annotated[int, typer.Option(help="Significant digits.")] = 30,
    at: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="A free parameter's value.")] = None,
    wrt: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Differentiate by this parameter. Repeatable.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    seconds: Annotated[float, typer.Option(help="Processor time for each value.")] = 120.0,
) -> None:
    """Evaluate a quantity to any number of digits, every one right."""
    for word in (model, quantity, *(points or ())):
        if word.startswith("--"):
            raise InputError(unknown_name("option", word, _OPTIONS))
    from symrel.language import text
    from symrel.precise.digits import digit_texts
    from symrel.precise.reference import reference

    life = text.model(model)
    if wrong := [setting for setting in at or () if "=" not in setting]:
        raise InputError(f"--at takes NAME=VALUE, not '{wrong[0]}'")
    values = dict(map(str.strip, setting.split("=", 1)) for setting in at or ())
    rows = []
    for x in points or [None]:  # type: ignore[list-item]
        value = reference(life, quantity, x, digits=digits, at=values, wrt=wrt or (), seconds=seconds)
        rows.append({"x": x, "value": digit_texts(value, digits)})
    if as_json:
        print_json({"model": str(life), "quantity": quantity, "digits": digits, "values": rows})
        return
    for row in rows:
        lines = row["value"] if isinstance(row["value"], list) else [row["value"]]
        print("\n".join(" ".join(line) if isinstance(line, list) else str(line) for line in lines))
