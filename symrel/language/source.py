"""A piece of users' text, and errors that point into it."""

from dataclasses import dataclass

from symrel.errors import InputError

_EXCERPT = 35  # characters shown on each side of the place


class ReadError(InputError):
    """An error that already names its place in the text."""


@dataclass(frozen=True)
class Place:
    text: str
    offset: int

    def error(self, message: str) -> ReadError:
        """The message, with the text about this place and a caret under it."""
        start = max(self.offset - _EXCERPT, 0)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : self.offset + _EXCERPT])
        lead = "…" if start else ""
        trail = "…" if self.offset + _EXCERPT < len(self.text) else ""
        caret = " " * (len(lead) + self.offset - start) + "^"
        return ReadError(f"at column {self.offset + 1}: {message}\n  {lead}{shown}{trail}\n  {caret}")
