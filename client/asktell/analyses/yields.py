"""What a yield check has found."""

from dataclasses import dataclass
from typing import Any

from asktell.analyses.findings import Findings
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import percent


@dataclass(frozen=True)
class Share:
    """An estimated share of the builds.

    Attributes:
        value: The estimate, from 0 to 1.
        low: The lower end of its 95 % interval.
        high: The upper end of that interval.
    """

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class ConstraintYield:
    """How one limit fares over the builds.

    Attributes:
        name: The limit's name, as in `Margin.name`.
        failing: The share of the builds that break it, from 0 to 1.
        low: The lower end of the 95 % interval of that share.
        high: The upper end of that interval.
        mean: The mean of its margin, in the constraint's own units.
        deviation: The standard deviation of that margin.
        edges: The edges of the bins of the margin's histogram. It is empty if the margin does not vary.
        shares: The share of the builds in each bin.
        where: The elements or cases that break it most often, worst first.
        too_often: Whether it clearly fails more often than the study's `reliability` allows.
        unconfirmed: Whether its interval reaches beyond five times what that allows.
    """

    name: str
    failing: float
    low: float
    high: float
    mean: float
    deviation: float
    edges: list[float]
    shares: list[float]
    where: list[str]
    too_often: bool
    unconfirmed: bool


@dataclass(frozen=True)
class Tightening:
    """What a tighter tolerance on one input would bring.

    Attributes:
        name: The uncertain input, or an element of one.
        yield_if_halved: An estimate of the yield if its spread were half as wide.
    """

    name: str
    yield_if_halved: float


@dataclass(frozen=True, kw_only=True)
class Yield(Findings):
    """What a yield check has found: the share of a design's builds that meet every constraint.

    `estimate_yield` returns one. It has the fields and methods of `Findings` too.

    Attributes:
        yield_: That share, from 0 to 1. It is None while the runs cannot support an estimate, and so are the
            next three fields.
        low: The lower end of its 95 % interval.
        high: The upper end of that interval.
        method: How it was estimated: "sampling" or "model".
        withheld: Why there is no estimate, if there is none.
        builds: The number of builds that have been run, failed runs included.
        chosen: How many of those were chosen to teach the models. They are no random sample, so they are
            never counted.
        failed_runs: How many of the builds gave no result. They count as failing.
        without_result: The estimated share of all builds whose run would fail, or None if no run has.
        constraints: How often each limit is broken, and how its margin scatters.
        tighten: The uncertain inputs, beginning with the one whose tolerance is most worth tightening.

    Example:
        This continues the example of `asktell.estimate_yield`. The true yield is 0.8.

        >>> found.low < 0.8 < found.high, found.builds
        (True, 100)
        >>> [(limit.name, round(limit.failing, 1)) for limit in found.constraints]
        [('gap >= 0', 0.2)]
    """

    yield_: float | None
    low: float | None
    high: float | None
    method: str | None
    withheld: str | None
    builds: int
    chosen: int
    failed_runs: int
    without_result: Share | None
    constraints: list[ConstraintYield]
    tighten: list[Tightening]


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
    """Returns a warning for each constraint that fails more often than the study's reliability allows.

    If none clearly does, it warns of the one that may fail most often, unless that is confirmed.
    """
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
