"""What a yield check has found."""

from dataclasses import dataclass
from typing import Any

from asktell.analyses.findings import Findings
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import percent


@dataclass(frozen=True)
class Share:
    """An estimated share of the builds, with its 95 % interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class ConstraintYield:
    """How one limit fares over the builds."""

    name: str
    failing: float  # the share of the builds that break it
    low: float  # the 95 % interval of that share
    high: float
    mean: float  # of its margin, in its own units
    deviation: float
    edges: list[float]  # of the bins of the margin's histogram; empty if it does not vary
    shares: list[float]  # of the builds in each bin
    where: list[str]  # the elements or cases that break it most often, worst first
    too_often: bool  # it clearly fails more often than the study's reliability allows
    unconfirmed: bool  # its interval reaches far beyond what that allows


@dataclass(frozen=True)
class Tightening:
    name: str  # of an uncertain input
    yield_if_halved: float  # an estimate, if its spread were half as wide


@dataclass(frozen=True, kw_only=True)
class Yield(Findings):
    """The share of a design's builds that meet every constraint. It is None while it is `withheld`."""

    yield_: float | None
    low: float | None  # its 95 % interval
    high: float | None
    method: str | None  # "sampling" or "model"
    withheld: str | None  # why there is no estimate
    builds: int  # that have been run
    chosen: int  # those of them that were chosen for the models, and are no sample
    failed_runs: int  # those of them that gave no result
    without_result: Share | None  # of all builds, if any run has failed. They count as failing
    constraints: list[ConstraintYield]
    tighten: list[Tightening]  # with the input to tighten first at the front


def yield_fields(found: pb.YieldFindings) -> dict[str, Any]:
    passing = _share(found.passing) if found.HasField("passing") else None
    return {
        "yield_": passing and passing.value,
        "low": passing and passing.low,
        "high": passing and passing.high,
        "method": passing and pb.YieldMethod.Name(found.method).removeprefix("YIELD_METHOD_").lower(),
        "withheld": found.withheld or None,
        "builds": found.builds,
        "chosen": found.chosen,
        "failed_runs": found.failed_runs,
        "without_result": _share(found.without_result) if found.HasField("without_result") else None,
        "constraints": list(map(_constraint, found.constraints)),
        "tighten": [Tightening(its.name, its.passing_if_halved) for its in found.tighten],
    }


def _share(share: pb.Share) -> Share:
    return Share(share.value, share.low, share.high)


def _constraint(its: pb.ConstraintYield) -> ConstraintYield:
    return ConstraintYield(
        name=its.name,
        failing=its.failing.value,
        low=its.failing.low,
        high=its.failing.high,
        mean=its.mean,
        deviation=its.deviation,
        edges=its.edges[:],
        shares=its.shares[:],
        where=its.where[:],
        too_often=its.too_often,
        unconfirmed=its.unconfirmed,
    )


def shortfalls(found: Yield | None) -> list[str]:
    """Clauses on the constraints that fail too often for the study's reliability, or else on one that may."""
    constraints = sorted(found.constraints if found else [], key=lambda its: -its.high)
    return [
        f"the best design is less reliable than was asked for: {its.name} fails in about "
        f"{percent(its.failing)} of builds"
        for its in constraints
        if its.too_often
    ] or [
        f"the yield is too unsure to confirm the reliability: {its.name} may fail in up to "
        f"{percent(its.high)} of builds"
        for its in constraints[:1]
        if its.unconfirmed
    ]
