"""The errors that symrel raises on purpose."""

import difflib
from collections.abc import Iterable


class SymrelError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(SymrelError, ValueError):
    """The input is malformed, impossible or beyond a documented limit."""


class AccuracyError(SymrelError, ArithmeticError):
    """The result could not be computed to the accuracy asked for."""


class MissingExtraError(SymrelError, ImportError):
    """An optional dependency is not installed."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """A message for a name that is not among `known`, with the nearest right one."""
    choices = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(name.lower(), choices, n=1)
    if nearest:
        return f"unknown {kind} '{name}'; did you mean '{choices[nearest[0]]}'?"
    if not choices:
        return f"unknown {kind} '{name}'; there is none to choose from"
    return f"unknown {kind} '{name}'; choose from {', '.join(choices.values())}"
