"""FMPy's solver for model exchange, made to heed the model's errors."""

from collections.abc import Callable
from typing import Any

import fmpy.sundials

_DISCARD = 2  # the status with which an FMU asks for a shorter step
_CVodeSolver = fmpy.sundials.CVodeSolver


def use_solver_until(stop_time: float) -> None:
    """FMPy takes no solver as an argument, so its own is replaced in this process."""
    fmpy.sundials.CVodeSolver = lambda **options: _Solver(stop_time, **options)


class _Solver(_CVodeSolver):  # type: ignore[misc,valid-type]
    """CVode calls `f` and `g` from C, where an exception is lost and it goes on with stale values."""

    def __init__(self, stop_time: float, **options: Any) -> None:
        self._stop_time = stop_time
        self._refusal: Exception | None = None
        super().__init__(**options)

    def f(self, time: float, *arguments: Any) -> int:
        return self._answer(super().f, time, *arguments)

    def g(self, time: float, *arguments: Any) -> int:
        return self._answer(super().g, time, *arguments)

    def step(self, time: float, end: float) -> Any:
        self._refusal = None
        try:
            return super().step(time, end)
        except RuntimeError as error:
            raise self._refusal or error from None

    def _answer(self, function: Callable[..., int], time: float, *arguments: Any) -> int:
        try:
            return function(time, *arguments)
        except fmpy.fmi1.FMICallException as refusal:
            if time > self._stop_time:  # CVode looks past the end, which an FMU may refuse
                return self._answer(function, self._stop_time, *arguments)
            self._refusal = refusal
            return 1 if refusal.status == _DISCARD else -1  # try a shorter step, or give up
