import pytest
from hypothesis import given
from hypothesis import strategies as st

from asktell_files.numerals import LocalNumbers, parse_number


@pytest.mark.parametrize(
    ("word", "number"),
    [
        ("1.5D+03", 1500.0),
        ("2.d0", 2.0),
        ("-.5E-02", -0.005),
        ("0.1234567-100", 0.1234567e-100),
        ("0.5+123", 0.5e123),
        ("+7", 7),
        ("-Infinity", float("-inf")),
        *[
            (word, None)
            for word in ("*******", "1.0x3", "4.7k", "3,75", "1_000", "10-200", "1.5e", "", ".", "٣")
        ],
    ],
)
def test_a_word_is_a_number_whole_or_not_at_all(word, number):
    assert repr(parse_number(word)) == repr(number)


@given(st.floats(allow_nan=False))
def test_every_double_is_read_exactly(number):
    assert parse_number(repr(number)) == parse_number(f"{number:.16E}".replace("E", "D")) == number


def read(cells, delimiter, decimal=None):
    numbers = LocalNumbers(delimiter, decimal)
    values = [numbers.parse(cell, line) for line, cell in enumerate(cells, 1)]
    numbers.check()
    return values


@pytest.mark.parametrize(
    ("cells", "delimiter", "decimal", "values"),
    [
        (["3,75", "1,234", "1,5E-03"], "\t", None, [3.75, 1.234, 0.0015]),
        (["1,234"], ";", None, [1.234]),
        (["1.234"], ";", None, [1.234]),
        (["1.234,5", "1 234,5", "1.234.567"], ";", None, [1234.5, 1234.5, 1234567]),
        (["1,234.5", "1'234.5", "1.234"], ",", None, [1234.5, 1234.5, 1.234]),
        (["1,234", "0.5"], ",", ".", [1234, 0.5]),
        (["1.234", "0,5", "0.5"], ";", ",", [1234, 0.5, None]),
        (["1,2,3", "12,34.5"], ";", None, [None, None]),
    ],
)
def test_a_tables_marks_are_understood(cells, delimiter, decimal, values):
    assert read(cells, delimiter, decimal) == values


@pytest.mark.parametrize(
    ("cells", "delimiter"), [(["1,234"], ","), (["1,234", "0.5"], ";"), (["1.234", "0,5"], ";")]
)
def test_a_number_that_could_be_a_thousand_times_larger_is_refused(cells, delimiter):
    with pytest.raises(ValueError, match=r"line 1: '1.234' may have a decimal mark or a separator"):
        read(cells, delimiter)
