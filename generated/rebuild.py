"""Rebuild the modules in this folder: python generated/rebuild.py"""

from pathlib import Path

import symrel
from symrel.files import write_atomically
from symrel.symbolic.families import FAMILIES


def modules() -> dict[str, str]:
    """Each file's name and source: the built-in families, and two kinds of sum with 2, 3 and 4 rates."""
    models = {name: name for name in FAMILIES}
    for name, rate in (("hypoxg", "theta"), ("hypoexponential", "rate")):
        for count in (2, 3, 4):
            models[f"{name}_{count}"] = f"{name}({', '.join(f'{rate}{i + 1}' for i in range(count))})"
    return {f"{name}.py": symrel.generate(symrel.model(text)) for name, text in models.items()}


if __name__ == "__main__":
    for name, source in modules().items():
        write_atomically(Path(__file__).with_name(name), source)
