import math
from decimal import Decimal

import numpy as np
import pytest

from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_value, write_value


def round_trip(value):
    message = pb.Value()
    write_value(message, value)
    return read_value(pb.Value.FromString(message.SerializeToString()))


@pytest.mark.parametrize(
    "value", [0, 2**62, 0.0, -0.0, 0.1, 5e-324, "", "é", True, False, [], [1, 2], [0.5], ["a"]]
)
def test_a_value_keeps_its_type_and_digits(value):
    assert repr(round_trip(value)) == repr(value)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (np.float32(0.5), 0.5),
        (np.int8(3), 3),
        (np.array([1.0, 2.0]), [1.0, 2.0]),
        ((1, 2.5), [1.0, 2.5]),
        (np.eye(2), [1.0, 0.0, 0.0, 1.0]),
        (Decimal("1.5"), 1.5),
        (10**30, 1e30),
        (None, math.nan),
        ({"a": 1}, '{"a": 1}'),
        (1j, "1j"),
        ("caf\udce9", "caf?"),
    ],
)
def test_anything_else_becomes_the_nearest_type(value, expected):
    assert repr(round_trip(value)) == repr(expected)
