"""What a sweep has found."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from asktell.analyses.findings import Findings
from asktell.records import TrialRecord
from asktell.wire.fields import optional
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import role_of
from asktell_proto.values import read_value


@dataclass(frozen=True)
class Swept:
    """One quantity over the grid of a sweep.

    Attributes:
        name: The name of an objective or an output, or the text of what a constraint limits.
        role: "objective", "constraint" or "output".
        curves: For each element's label or index, a value for each design of the grid, or NaN where it has no
            result. A single number has the key "". A long vector has only "least" and "greatest".
        low: The least value that the constraints allow, if they set one.
        high: The greatest value that they allow, if they set one.
    """

    name: str
    role: str
    curves: dict[str, list[float]]
    low: float | None
    high: float | None


@dataclass(frozen=True)
class StretchEnd:
    """Where a feasible stretch ends, and why.

    Attributes:
        value: The outermost value that was run and is feasible.
        constraint: The constraint that the next value breaks first. It is None if there is no next value, or
            that has no result.
        crossing: An estimate, by a straight line, of the value at which that constraint is just met.
    """

    value: float
    constraint: str | None
    crossing: float | None


@dataclass(frozen=True)
class Stretch:
    """Neighbouring values of the swept variable that are all feasible.

    Attributes:
        low: Its lower end.
        high: Its upper end.
    """

    low: StretchEnd
    high: StretchEnd


@dataclass(frozen=True, kw_only=True)
class Sweep(Findings):
    """What a sweep has found: how the outputs change over a grid of designs, and where those are feasible.

    `sweep` returns one. It has the fields and methods of `Findings` too.

    Attributes:
        axes: The values of each swept variable. Along the grid, the last variable changes fastest.
        trial_ids: The trial of each design of the grid, or None if it has not been handed out yet.
        rows: The records of those trials, in the order of the grid.
        quantities: The curves of the objectives, of what the constraints limit, and of the other outputs.
        stretches: In a sweep of one variable, each range of neighbouring values that are all feasible.

    Example:
        This continues the example of `asktell.sweep`.

        >>> found.axes
        {'depth': [40.0, 50.0, 60.0, 70.0, 80.0]}
        >>> (stretch,) = found.stretches
        >>> stretch.low.value, stretch.low.constraint, round(stretch.low.crossing)
        (70.0, 'stress <= 160', 62)
    """

    axes: dict[str, list[Any]]
    trial_ids: list[int | None]
    rows: list[TrialRecord]
    quantities: list[Swept]
    stretches: list[Stretch]


def sweep_fields(found: pb.SweepFindings, sweep: pb.Sweep, trials: Iterable[TrialRecord]) -> dict[str, Any]:
    axes, by_id = (
        {its.name: list(map(read_value, its.values)) for its in sweep.axes},
        {its.id: its for its in trials},
    )
    values = next(iter(axes.values()))

    def end_of(end: pb.StretchEnd) -> StretchEnd:
        return StretchEnd(values[end.index], end.constraint or None, optional(end, "crossing"))

    return {
        "axes": axes,
        "trial_ids": [trial_id or None for trial_id in found.trial_ids],
        "rows": [by_id[trial_id] for trial_id in found.trial_ids if trial_id in by_id],
        "quantities": list(map(_swept, found.quantities)),
        "stretches": [Stretch(end_of(its.first), end_of(its.last)) for its in found.stretches],
    }


def _swept(quantity: pb.SweptQuantity) -> Swept:
    curves = {curve.label: curve.values[:] for curve in quantity.curves}
    return Swept(
        quantity.name, role_of(quantity.role), curves, optional(quantity, "low"), optional(quantity, "high")
    )
