"""What a sweep has found."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from asktell.analyses.findings import Findings, optional
from asktell.records import TrialRecord
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import role_of
from asktell_proto.values import read_value


@dataclass(frozen=True)
class Swept:
    """An objective, what a constraint limits, or another output."""

    name: str
    role: str  # "objective", "constraint" or "output"
    curves: dict[
        str, list[float]
    ]  # by element, a value for each design of the grid; a single number's key is ""
    low: float | None  # the limits that the constraints set
    high: float | None


@dataclass(frozen=True)
class StretchEnd:
    value: float  # the outermost that was run and is feasible
    constraint: str | None  # that the next value breaks first, if it gave a result
    crossing: float | None  # an estimate, by a straight line, of where that is just met


@dataclass(frozen=True)
class Stretch:
    """Neighbouring values that are all feasible."""

    low: StretchEnd
    high: StretchEnd


@dataclass(frozen=True, kw_only=True)
class Sweep(Findings):
    axes: dict[str, list[Any]]  # the values of each swept variable; along the grid, the last changes fastest
    trial_ids: list[int | None]  # for each design of the grid
    rows: list[TrialRecord]  # those trials, in that order
    quantities: list[Swept]
    stretches: list[Stretch]  # along a single variable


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
