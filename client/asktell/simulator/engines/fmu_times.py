"""When an FMU's run starts and stops, and how far apart its rows are."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import fmpy

from asktell.errors import InputError


@dataclass(frozen=True)
class Times:
    start: float
    stop: float
    interval: float

    @property
    def slack(self) -> float:
        """Times that differ by no more are the same but for rounding."""
        return max(1e-6 * self.interval, 1e-9 * abs(self.stop))


def times_of(
    description: Any,
    start: float | None,
    stop: float | None,
    interval: float | None,
    reductions: Collection[str],
) -> Times:
    """What is None is the FMU's default. `reductions` are those that outputs apply to the rows."""
    start = _first(start, _default(description, "startTime"), 0.0)
    stop = _first(stop, _default(description, "stopTime"), start + 1)
    if stop < start:
        raise InputError(f"it would stop at {stop:g}, before it starts at {start:g}")
    if stop == start:  # a model that is solved as it is initialized
        return Times(start, stop, interval or 1.0)
    span, stepping = stop - start, description.coSimulation
    wanted = interval or _default_interval(description, span)
    can_vary = not stepping or stepping.canHandleVariableCommunicationStepSize
    # A vector of all rows is meant to be at certain times, so those stay, with a short last step.
    if _divides(wanted, span) or ("all" in reductions and "mean" not in reductions and can_vary):
        return Times(start, stop, wanted)
    # Otherwise even steps let any FMU reach the end, and keep a mean of the rows a mean over time.
    even = _even_interval(description, span, wanted, can_vary)
    if interval and "all" in reductions:
        raise InputError(
            f"output_interval = {interval:g} does not divide the time from {start:g} to {stop:g}, so the "
            f'values of reduce = "all" cannot be at its multiples; give one that does, such as {even:.12g}'
        )
    return Times(start, stop, even)


def _even_interval(description: Any, span: float, longest: float, can_vary: bool) -> float:
    """It is a multiple of the FMU's own step if it can be, since some FMUs take no other."""
    fixed = _fixed_step(description)
    own = fixed or (description.coSimulation and _default(description, "stepSize"))
    if own and own <= longest and _divides(own, span):
        steps = round(span / own)
        most = min(steps, math.floor(longest / own + 1e-9))
        return float(own * next(n for n in range(most, 0, -1) if steps % n == 0))
    if fixed and not can_vary and not _divides(fixed, span):
        raise InputError(f"the FMU takes fixed steps of {fixed:g}, which do not end at stop_time")
    return span / math.ceil(span / longest)


def _default_interval(description: Any, span: float) -> float:
    """The one that FMPy takes."""
    if not description.coSimulation:
        interval = 10.0 ** (round(math.log10(span)) - 3)
    else:
        own = _fixed_step(description) or _default(description, "stepSize")
        interval = own or float(fmpy.util.auto_interval(span))
    while span / interval > 1000:
        interval *= 2
    return interval


def _fixed_step(description: Any) -> float:
    return float(getattr(description.coSimulation, "fixedInternalStepSize", None) or 0)


def _default(description: Any, name: str) -> float | None:
    text = getattr(description.defaultExperiment, name, None)
    return None if text is None else float(text)


def _first(*times: float | None) -> float:
    return next(time for time in times if time is not None)


def _divides(step: float, span: float) -> bool:
    return math.isclose(round(span / step) * step, span)
