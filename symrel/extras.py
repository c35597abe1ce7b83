"""Optional dependencies."""

import importlib
from types import ModuleType

from symrel.errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which line installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs the extra '{extra}'. Install it with: pip install \"symrel[{extra}]\""
        ) from error
