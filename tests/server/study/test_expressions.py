import contextlib
import math
import random

import numpy as np
import pytest

from asktell_algorithms.errors import InputError
from asktell_server.goal.parser import parse_comparisons, parse_expression

TABLES = {"a": np.array([[2.0]]), "yield": np.array([[3.0]]), "v": np.array([[1.0, -4.0, 2.0]])}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + a * 3 - 8 / 4 / a", 6),
        ("-a^2", -4),
        ("a ** yield ^ 2", 512),
        ("3 * a^-1", 1.5),
        ("1 - -(a + .5e1)", 8),
        ("abs(v[1]) + sqrt(4.) + exp(0) + log(1) + sin(0) + cos(pi) + tan(0)", 6),
        ("20 * log10(1000)", 60),
        ("sum(v^2)", 21),
        ("min(v) + max(abs(v)) + max(v, yield, 0)", 3),
        ("9**9**9", math.inf),
        ("+".join(["a"] * 5000), 10_000),
    ],
    ids=lambda value: str(value)[:30],
)
def test_arithmetic(text, expected):
    assert parse_expression(text).evaluate(TABLES).tolist() == [[expected]]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a < 1", "write <= in place of <"),
        ("a = 1", "write == in place of ="),
        ("a", "needs <=, >= or =="),
        ("a <= 250 MPa", "found 'MPa'"),
        ("a <= (1", "expected '\\)', but found the end"),
        ("sqr(a) <= 1", "did you mean 'sqrt'"),
        ("abs(a, a) <= 1", "takes one argument"),
        ("v[-1] <= 1", "an index, counted from 0"),
        ("a.__class__ <= 1", "found '.'"),
        ("a <= 1e999", "too large"),
        ("(" * 5000 + "a", "nested more than"),
        ("-" * 5000 + "a", "nested more than"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named(text, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_comparisons(text)


@pytest.mark.parametrize(
    ("text", "linear"),
    [
        ("sum(v) / 3 - 2^2 * -a", True),
        ("v[0] * sqrt(2)", True),
        ("a * a", False),
        ("1 / a", False),
        ("abs(a)", False),
    ],
)
def test_linearity_is_recognised(text, linear):
    assert parse_expression(text).linear is linear


def test_any_text_is_refused_or_has_the_width_foretold():
    tokens, chance = [*"av1+-*/^(),[]", "max(", "abs(", "v[7]", "v[0]", "0"], random.Random(0)
    widths = {}
    for _ in range(5000):
        text = " ".join(chance.choices(tokens, k=chance.randrange(10)))
        with contextlib.suppress(InputError):
            widths[text] = parse_expression(text).width({"a": 1, "v": 3})
    assert len(widths) > 30
    assert set(widths.values()) == {1, 3}
    for text, width in widths.items():
        assert parse_expression(text).evaluate(TABLES).shape == (1, width), text
