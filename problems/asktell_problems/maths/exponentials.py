"""The exponential and the logarithm with no branch, which the compiler vectorizes where libm's would not be.

They are within 5e-16 of the true values, relatively, and treat zero, infinity and NaN as numpy does.
"""

import math
from typing import Any

import numpy as np
from numba import extending, types

from asktell_algorithms.jit import inlined
from asktell_problems.maths.trigonometry import fma, series

_LN2, _LN2_REST = math.log(2), 2.3190468138462996e-17
_BEYOND = 750.0  # the exponential has overflowed or vanished by here
_LEAST_NORMAL = 2.0**-1022
# The last bits of this plus a whole number are that number. Before AVX-512, converting is not vectorized.
_WHOLE, _WHOLE_BITS = 2.0**52, 0x4330000000000000
_ONE_BITS, _ROOT_HALF_BITS, _FRACTION_BITS = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 2**52 - 1
# Taylor's coefficients, highest first: of exp from its cubic term, and of 2 atanh likewise.
_EXP = tuple(1 / math.factorial(k) for k in reversed(range(3, 14)))
_ATANH = tuple(2 / k for k in reversed(range(3, 25, 2)))


@extending.intrinsic  # type: ignore[untyped-decorator]
def _bits(context: Any, number: Any) -> Any:
    return types.int64(types.float64), _reinterpret


@extending.intrinsic  # type: ignore[untyped-decorator]
def _from_bits(context: Any, bits: Any) -> Any:
    return types.float64(types.int64), _reinterpret


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@inlined
def _two_to(whole: float) -> float:
    return float(_from_bits(_bits(whole + (_WHOLE + 1023)) << 52))


@inlined
def exp(x: float) -> float:
    x = -_BEYOND if x < -_BEYOND else x  # unlike min and max, these are sure to keep a NaN
    x = _BEYOND if x > _BEYOND else x
    k = np.rint(x * (1 / _LN2))
    rest = fma(-k, _LN2_REST, fma(-k, _LN2, x))
    near_one = fma(fma(fma(series(_EXP, rest), rest, 0.5), rest, 1.0), rest, 1.0)
    half = np.rint(k / 2)  # 2^k itself may be out of range where the result is not
    return float(near_one * _two_to(half) * _two_to(k - half))


@inlined
def log(x: float) -> float:
    tiny = x < _LEAST_NORMAL
    # x is 2^k m, with m between the roots of a half and of two.
    bits = _bits(x * (_WHOLE if tiny else 1.0)) + (_ONE_BITS - _ROOT_HALF_BITS)
    k = _from_bits(((bits >> 52) & 0x7FF) | _WHOLE_BITS) - (_WHOLE + 1023) - (52.0 if tiny else 0.0)
    m = _from_bits((bits & _FRACTION_BITS) + _ROOT_HALF_BITS)
    s = (m - 1) / (m + 1)
    result = fma(k, _LN2, fma(k, _LN2_REST, s * fma(series(_ATANH, s * s), s * s, 2.0)))
    special = -np.inf if x == 0 else (np.nan if x < 0 else x)
    return float(result if (x > 0) & (x < np.inf) else special)
