"""The mathematics of lifetime distributions: derive, evaluate, generate code, fit, and check a paper.

The names in `__init__.pyi` are imported on first use, so that the command line starts without waiting for SymPy.
"""

import importlib
import sys
from typing import Any

import lazy_loader

from symrel.version import __version__ as __version__

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    value = globals()[name] = _load(name)
    if "symrel.symbolic" in sys.modules:
        importlib.import_module("symrel.precise")  # it evaluates the nodes that have no closed form
    return value
