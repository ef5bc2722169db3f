import math

import pytest

from asktell_proto.fits import with_error


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.10812, 0.01234, "0.108 ± 0.012"),
        (-2.5, 0.0996, "-2.50 ± 0.10"),
        (9.9996, 0.012, "10.000 ± 0.012"),
        (12345.6, 234.0, "12350 ± 230"),
        (4.7e-9, 3.1e-10, "(4.70 ± 0.31)e-09"),
        (2.1e11, 4.44e8, "(2.1000 ± 0.0044)e+11"),
        (0.3, 12.0, "0 ± 12"),
        (-0.0004, 1.2, "0.0 ± 1.2"),
        (0.0, 2e-7, "(0.0 ± 2.0)e-07"),
        (2.5, 0.0, "2.5 ± 0"),
        (2.5, 1.2e-9, "2.5000000000 ± 1.2e-09"),
        (2.5, 1e-30, "2.50000000000000 ± 1.0e-30"),
        (123456789.0, 12.0, "123456789 ± 12"),
        (1.7e308, 1e307, "(1.70 ± 0.10)e+308"),
        (1.0, math.inf, "1 ± inf"),
    ],
)
def test_a_value_ends_where_two_digits_of_its_error_do(value, error, text):
    assert with_error(value, error) == text
