"""LaTeX, as papers print it, to the formula language. What is unknown or ambiguous is refused at its place.

pylatexenc parses TeX's own structure. The mathematics is read here, since the parsers that go on to SymPy guess.
"""
