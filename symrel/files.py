"""Reading and writing whole files, with errors that a user can act on."""

import codecs
import os
import secrets
import shutil
from pathlib import Path

from symrel.errors import InputError, unknown_name

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The file's content. A missing file's error suggests its nearest neighbour."""
    file = Path(path)
    try:
        return file.read_bytes()
    except FileNotFoundError:
        neighbours = [str(other) for other in file.parent.glob(f"*{file.suffix}")] if file.parent.is_dir() else []
        _, _, hint = unknown_name("file", str(file), neighbours).partition("; did you mean")
        raise InputError(f"{file}: no such file" + (f"; did you mean{hint}" if hint else "")) from None
    except OSError as error:
        raise InputError(f"{file}: cannot read it ({error.strerror})") from None


def marked_encoding(content: bytes) -> str:
    """The encoding that a byte-order mark declares, else UTF-8. Decoding with it drops the mark."""
    return next((encoding for mark, encoding in _MARKS if content.startswith(mark)), "utf-8-sig")


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole."""
    given = Path(path)
    payload = content.encode() if isinstance(content, str) else content
    try:
        if given.exists() and not given.is_file():  # a device or pipe must be written to, not replaced
            given.write_bytes(payload)
            return
        file = given.resolve()
        draft = file.with_name(f".{file.name}.{secrets.token_hex(4)}")
        try:
            draft.write_bytes(payload)
            if file.exists():
                shutil.copymode(file, draft)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{given}: cannot write it ({error.strerror})") from None
