"""The front door: a claim's LaTeX formulas as text in the formula language."""

import re
from collections.abc import Mapping
from dataclasses import replace

from symrel import limits
from symrel.errors import InputError
from symrel.language.latex.calculus import read_calculus
from symrel.language.latex.cursor import Cursor
from symrel.language.latex.grammar import Parser, Usage
from symrel.language.latex.items import VARIANTS, read_items
from symrel.language.latex.layout import laid_out
from symrel.language.latex.names import read_name
from symrel.language.latex.notation import Notation, is_among
from symrel.language.source import Place
from symrel.language.writing import written

_CONSTANTS = ("e", "pi", "inf")


def translate(formulas: Mapping[str, str], notation: Notation) -> dict[str, str]:
    """Each formula as text, under its key. One may show that a name in another is a variable."""
    # \varphi is phi, unless \phi is there too.
    commands = set(re.findall(r"\\([a-z]+)", " ".join(formulas.values())))
    distinct = {name for name in VARIANTS if name.removeprefix("var") in commands}
    notation = replace(notation, variables=notation.variables | distinct)
    texts, usages = {}, {key: Usage() for key in formulas}
    for key, latex in formulas.items():
        start = Place(latex, 0)
        try:
            parser = Parser(Cursor((), start), notation, (read_calculus, read_name), usages[key])
            texts[key] = written(parser.formula(laid_out(read_items(latex))))
        except RecursionError:
            raise InputError(
                f"'{key}' {start.error(f'a formula may be nested at most {limits.NESTING} deep')}"
            ) from None
        except InputError as error:
            raise InputError(f"'{key}' {error}") from None
    variables = notation.variables.union(_CONSTANTS, *(usage.variables for usage in usages.values()))
    for key, usage in usages.items():
        for name, doubt in usage.doubts:
            if not is_among(name, variables):
                raise InputError(f"'{key}' {doubt}")
    return texts
