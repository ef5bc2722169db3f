"""Sine and cosine as polynomials with no branch, which the compiler vectorizes where libm's would not be.

They are within 5e-16 of the true values for arguments up to 1e15. Beyond that, where neighbouring doubles
are far apart as angles, they only stay between -1 and 1.
"""

import math
from typing import Any

import numpy as np
from numba import extending, types

from asktell_algorithms.jit import inlined

_PI_REST = 1.2246467991473532e-16  # pi less `math.pi`
_WIDEST = 1.75  # a little over a quarter turn
# Taylor's coefficients, highest first.
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(11)))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(11)))


@extending.intrinsic  # type: ignore[untyped-decorator]
def fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, rounded once."""
    return types.float64(*[types.float64] * 3), lambda _, builder, __, arguments: builder.fma(*arguments)


@inlined
def _reduced(angle: float) -> tuple[float, float]:
    """The angle less the nearest multiple of pi, and the sign that this has cost."""
    k = np.rint(angle * (1 / math.pi))
    rest = fma(-k, _PI_REST, fma(-k, math.pi, angle))
    return min(max(rest, -_WIDEST), _WIDEST), 1 - 2 * abs(fma(-2.0, np.rint(k / 2), k))


@inlined
def series(coefficients: tuple[float, ...], square: float) -> float:
    c0, c1, c2, c3, c4, c5, c6, c7, c8, c9, c10 = coefficients
    total = fma(fma(fma(fma(fma(c0, square, c1), square, c2), square, c3), square, c4), square, c5)
    return float(fma(fma(fma(fma(fma(total, square, c6), square, c7), square, c8), square, c9), square, c10))


@inlined
def cos(angle: float) -> float:
    rest, sign = _reduced(angle)
    return sign * series(_COSINE, rest * rest)


@inlined
def sin(angle: float) -> float:
    rest, sign = _reduced(angle)
    return sign * rest * series(_SINE, rest * rest)
