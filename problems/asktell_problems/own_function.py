"""A user's numba function as a problem."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import literal_unroll
from numba.core.errors import NumbaError

from asktell_algorithms.encoding import Encoding
from asktell_algorithms.errors import InputError, require
from asktell_algorithms.space import Space
from asktell_problems.problem import Problem

_POINT, _TABLE = numba.float64[::1], numba.float64[:, ::1]


def as_jitted(function: Any) -> Any:
    """A plain function is compiled afresh each time, so that it sees its globals as they are then."""
    require(
        hasattr(function, "py_func") or inspect.isfunction(function), f"numba cannot compile {function!r}"
    )
    return function if hasattr(function, "py_func") else numba.njit(function)


def problem_of(
    function: Callable[..., Any], space: Space, objectives: Sequence[str], constraints: Sequence[str]
) -> Problem:
    """`function(x)` returns the objectives and then the constraints of a point: a number or a tuple."""
    names = [*objectives, *constraints]
    require(objectives, "name at least one objective")
    require(
        len({*names, *space.variables}) == len(names) + len(space.variables),
        "each variable, objective and constraint needs a name of its own",
    )
    kernel, count, _ = _compiled(function)
    require(
        count == len(names),
        f"the function returns {count} number(s), but {len(names)} are named: {', '.join(names)}. "
        "Name each in minimize= or constraints=, in order",
    )
    if isinstance(error_at_middle(function, space), IndexError):  # compiled code would read on regardless
        raise InputError(f"the function has an index out of range; a design has {space.width} value(s)")
    return Problem(space, tuple(objectives), tuple(constraints), kernel)


def error_at_middle(function: Any, space: Space) -> Exception | None:
    try:
        _compiled(function).checked(Encoding(space).middle())
    except Exception as error:
        return error
    return None


class _Compiled(NamedTuple):
    kernel: Any
    results: int
    checked: Any  # the function itself, with its indices checked


@functools.lru_cache(16)
def _compiled(jitted: Any) -> _Compiled:
    """Kept, since a researcher solves one function again and again."""
    try:
        checked = numba.njit((_POINT,), boundscheck=True)(jitted.py_func)
    except (NumbaError, TypeError) as error:
        cause = "\n".join(line for line in str(error).splitlines()[1:12] if line.strip()) or str(error)
        raise InputError(
            "numba cannot compile the function for an array of reals; `optimize` takes any function "
            f"of a dictionary of parameters\n{cause}"
        ) from error
    returned = checked.nopython_signatures[0].return_type
    kinds = list(returned) if isinstance(returned, numba.types.BaseTuple) else [returned]
    real = all(isinstance(kind, numba.types.Float | numba.types.Integer) for kind in kinds)
    require(real and kinds, f"the function must return a number or a tuple of numbers, not {returned}")
    as_tuple = jitted if isinstance(returned, numba.types.BaseTuple) else numba.njit(lambda x: (jitted(x),))

    @numba.njit  # type: ignore[untyped-decorator]
    def evaluate(x: Any, out: Any, i: int) -> None:
        values, k = as_tuple(x), 0
        for value in literal_unroll(values):
            out[i, k] = value
            k += 1  # noqa: SIM113 (numba cannot enumerate a tuple of mixed types)

    @numba.njit((_TABLE, _TABLE), nogil=True)  # type: ignore[untyped-decorator]
    def kernel(points: Any, out: Any) -> None:
        x = np.empty(points.shape[1])  # a copy, which the function may change
        for i in range(len(points)):
            for j in range(len(x)):
                x[j] = points[i, j]
            try:
                evaluate(x, out, i)
            except Exception:
                out[i, 0] = np.nan

    return _Compiled(kernel, len(kinds), checked)
