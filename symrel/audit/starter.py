"""A first claims file."""

import os
from importlib import resources
from pathlib import Path

from symrel.errors import InputError


def write_starter(path: str | os.PathLike[str]) -> None:
    """Write a commented claims file that runs as it is. An existing file is never replaced."""
    file = Path(path)
    if file.suffix.lower() != ".toml":
        raise InputError(f"{file}: a claims file's name must end in .toml")
    content = (resources.files(__package__) / "starter.toml").read_bytes()
    try:
        with file.open("xb") as stream:
            stream.write(content)
    except FileExistsError:
        raise InputError(f"{file}: it exists already, and is left as it is; choose another name") from None
    except OSError as error:
        raise InputError(f"{file}: cannot write it ({error.strerror})") from None
