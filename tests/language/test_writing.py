import pytest

from symrel.language.syntax import parse
from symrel.language.text import formula
from symrel.language.writing import written


@pytest.mark.parametrize(
    "text",
    [
        "a - (b - c) + (d + f)",
        "a/(b*c)/(d/f)*(g/h)",
        "-(a + b)*-c - -d",
        "(-a)^2 - a^-2 + (a^b)^c - a^b^c",
        "a/-(b*c) + -(-a)",
        "piecewise(a, (a < -1 or a > 2) and b != 1, b)",
        "mean(from_sf('exp(-a*t)')) + mean(weibull(scale=2, shape=a)) + mean(hypoxg(a[1..1 + 1]))",
    ],
)
def test_written_text_means_the_same(text):
    assert formula(written(parse(text))) == formula(text)
