"""What the user has said about a file."""

from collections.abc import Sequence
from dataclasses import dataclass

from symrel.errors import InputError, unknown_name

Column = str | int | None
Codes = str | float | Sequence[str | float] | None

ROLES = ("time", "event", "count", "left", "right", "entry", "group_column")
_LAYOUTS = ("list", "failures-censored")


@dataclass(frozen=True)
class Options:
    """The keywords of `read` that bear on the meaning of a table."""

    time: Column = None
    event: Column = None
    count: Column = None
    left: Column = None
    right: Column = None
    entry: Column = None
    group_column: Column = None
    group: str | float | None = None
    failure: Codes = None
    censored: Codes = None
    layout: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not '{self.decimal}'")
        if self.layout is not None and self.layout not in _LAYOUTS:
            raise InputError(unknown_name("layout", str(self.layout), _LAYOUTS))
        if self.layout is not None and (self.columns or self.has_codes):
            raise InputError(f"--layout {self.layout} leaves no columns or status codes to name")

    @property
    def columns(self) -> dict[str, str]:
        """The column named for each role, where one is."""
        return {role: str(getattr(self, role)).strip() for role in ROLES if getattr(self, role) is not None}

    @property
    def has_codes(self) -> bool:
        """Whether any status code is named."""
        return self.failure is not None or self.censored is not None
