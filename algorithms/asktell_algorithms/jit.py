"""The one way in which kernels are compiled."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from asktell_algorithms.kernel_cache import cache_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compiled at first use and cached on disk. Division by zero gives infinity, as in numpy.

    There is no fast maths, so a kernel's own arithmetic rounds alike on every processor. Functions such as
    `exp` and `cos` come from the system's maths library, and may round differently on another machine, as may
    numpy and BLAS. So a seed is only promised to give the same candidates on the same machine.
    """
    return _compiled(function, _nrt=True)  # else inherited from whichever caller is compiled first


def inlined(function: Function) -> Function:
    """A kernel that becomes part of its callers, so that their loops can be vectorized.

    It may neither make nor return an array: it counts no references, which would cost a quarter of a run.
    """
    return _compiled(function, forceinline=True, _nrt=False)


def _compiled(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if not numba.config.DISABLE_JIT:
        _take_constants_by_type(dispatcher)
    return cast(Function, cache_on_disk(dispatcher))


def _take_constants_by_type(dispatcher: Any) -> None:
    """Left to itself, numba compiles a kernel again for each constant that another kernel passes to it."""
    resolve_call = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: resolve_call(
        tuple(map(numba.types.unliteral, arguments)), keywords
    )


def pointer_type(function: Any, *arguments: Any) -> Any:
    """The type under which one kernel takes another that it will call with arguments like these.

    Passed plainly, each kernel would be a type of its own in each process, and no caller could be cached.
    """
    types = tuple(map(numba.typeof, arguments))
    if types not in function.overloads:
        function.compile(types)
    with warnings.catch_warnings(action="ignore", category=numba.NumbaExperimentalFeatureWarning):
        return numba.types.FunctionType(function.overloads[types].signature)
