"""From a screen's runs to the effects on each result, and what to keep in mind about them."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.uncertainty.screening.effects import Effects, Effort, Estimator
from asktell_algorithms.uncertainty.screening.factors import Factors
from asktell_algorithms.uncertainty.screening.fitting import Fitter, TooManyModelsError
from asktell_algorithms.uncertainty.screening.gaps import Cut, Gap, gaps_among
from asktell_algorithms.uncertainty.screening.region import Region
from asktell_algorithms.uncertainty.screening.validation import least_cost
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.evidence import Evidence
from asktell_server.analysis.screened import Result, results_of
from asktell_server.definition import Definition

# A variable may be pinned if each total index is below the first, and with its error below the second.
SLIGHT, SURELY_SLIGHT = 0.01, 0.03
SLIGHT_TOGETHER = 0.05
# Where a result's `close_spread` is below the first, a total with its error must be below the second of that.
SWAMPED, SLIGHT_CLOSE = 0.02, 0.05

# In the units of a model's cost, of which a core does some 10^9 in a second.
_EFFORT_FOR_ONE, _EFFORT_FOR_ALL, _MOST_EFFORT = 3e9, 2e10, 4e10
_MOST_COLUMNS = 200  # that get a model, for one result
_MOST_BYTES = 2_500_000  # of all effects, so that they fit a reply
_MOST_REGIONS = 8  # that are sampled, since outputs may be missing in different parts
_WHERE_IT_COUNTS = {pb.ROLE_OBJECTIVE: "among the best designs", pb.ROLE_CONSTRAINT: "near its limit"}


def screen_findings(definition: Definition, region: Region, evidence: Evidence) -> pb.Findings:
    """The trials in the evidence have all ended."""
    factors, findings = region.factors, pb.Findings()
    most_columns = max(8, int(_MOST_EFFORT / least_cost(factors, max(len(evidence.ids), 1))))
    results = results_of(definition, factors, evidence)
    runs = _Runs(definition, region, evidence, Fitter(factors, most_columns))
    found, room = list[Effects](), _MOST_BYTES
    for result, effort in zip(results, _efforts(results, most_columns), strict=True):
        try:
            found.append(runs.effects(result, effort))
        except TooManyModelsError:
            found.append(Effects(withheld="there are too many results to give each a model"))
        message = _message(result, found[-1])
        if (room := room - message.ByteSize() - 5) >= 0:
            findings.screen.effects.append(message)
    deciding = [its for result, its in zip(results, found, strict=True) if result.is_needed] or found
    findings.screen.variables.extend(its.name for its in factors)
    findings.notes.extend(runs.notes())
    pinnable = _pinnable(deciding, runs.entangled)
    for result, effects in zip(results, found, strict=True):
        if swamped := _swamped(pinnable, result, effects):
            pinnable = [its for its in pinnable if its not in swamped]
            findings.notes.append(_on_swamped([factors[its].name for its in swamped], result))
    findings.screen.pinnable.extend(factors[its].name for its in pinnable)
    for name in [its.name for its in results if its.is_ragged][:5]:
        findings.notes.append(f"{name} changes in length, so its indices are of its least and greatest")
    if left_out := results[len(findings.screen.effects) :]:
        findings.notes.append(
            f"{len(left_out)} results are left out for their size, such as {left_out[0].name}"
        )
    return findings


class _Runs:
    """The runs of one screen. Each result is judged by those of them that gave it."""

    def __init__(self, definition: Definition, region: Region, evidence: Evidence, fitter: Fitter) -> None:
        self._definition, self._region, self._evidence = definition, region, evidence
        self._designs, self._fitter = evidence.points[:, region.factors.columns], fitter
        self._gaps: dict[bytes, list[Gap]] = {}
        self._estimators: dict[tuple[Gap, ...], Estimator] = {}
        self._completed = evidence.completed
        self._failing = gaps_among(region.factors, self._designs, evidence.failed)
        self._of_outputs: list[list[str]] = []  # notes on those that some completed runs lack

    @property
    def entangled(self) -> set[int]:
        """The factors that decide whether a design is allowed, or whether its run fails."""
        cuts = (cut for gap in self._failing for cut in gap.cuts)
        return {*self._region.tied.tolist(), *(its.factor for its in cuts)}

    def effects(self, result: Result, effort: Effort) -> Effects:
        given = ~np.isnan(result.table)
        missing = np.asarray(~(given[:, given.any(axis=0)].all(axis=1) & given.any(axis=1)))
        found = self._failing
        if (lacking := missing[self._completed]).any():
            found = found + (own := self._gaps_of(lacking))
            designs, factors = self._designs[self._completed], self._region.factors
            self._of_outputs.append(
                list(_missing(f"{result.name} has no value", factors, designs, lacking, own))
            )
        gaps = tuple(its for its in found if its.is_hopeless)
        if gaps not in self._estimators:
            if len(self._estimators) == _MOST_REGIONS:
                return Effects(withheld="it is missing in a part of the space, as too many other results are")
            region = self._region
            for gap in gaps:
                region = gap.taken_from(region)
            self._estimators[gaps] = Estimator(region, self._fitter, self._definition.spec.noisy)
        formula = result.formula and dataclasses.replace(
            result.formula, inputs=result.formula.inputs[~missing]
        )
        table = np.nan_to_num(result.table[~missing])  # an element that no run gave
        return self._estimators[gaps].effects(self._designs[~missing], table, formula, effort)

    def notes(self) -> Iterator[str]:
        evidence, region = self._evidence, self._region
        if len(region.tied):
            along = ", and takes along the others of an equality" if len(region.equalities) else ""
            yield (
                "the indices cover only the designs that meet the constraints on the variables, so each "
                f"variable moves only as far as those let it{along}"
            )
        if repaired := int((evidence.points != evidence.evaluated).any(axis=1).sum()):
            yield f"{repaired} designs were repaired, and the repair counts as part of the simulator"
        if self._definition.spec.noisy:
            yield "the indices share out the variance of the mean result, without the noise"
        if evidence.failed.any() and evidence.completed.any():
            yield from _missing(
                "the run failed", region.factors, self._designs, evidence.failed, self._failing
            )
        for notes in self._of_outputs[:5]:
            yield from notes
        if self._of_outputs[5:]:
            yield f"{len(self._of_outputs[5:])} more outputs have no value in some runs"

    def _gaps_of(self, lacking: Bools) -> list[Gap]:
        """The regions in which completed runs lack a result."""
        if (key := lacking.tobytes()) not in self._gaps:
            self._gaps[key] = gaps_among(self._region.factors, self._designs[self._completed], lacking)
        return self._gaps[key]


def _missing(what: str, factors: Factors, designs: Floats, missing: Bools, gaps: list[Gap]) -> Iterator[str]:
    rest = missing.copy()
    for gap in gaps:
        rest &= ~(inside := gap.holds(designs))
        where = " and ".join(_words(factors, its) for its in gap.cuts)
        effect = ", so the indices leave that part out" * gap.is_hopeless
        yield f"{what} for {missing[inside].sum()} of the {inside.sum()} designs with {where}{effect}"
    if rest.any():
        more = " more" * bool(gaps)
        yield f"{what} for {rest.sum()}{more} of the {len(rest)} designs, with no clear pattern"


def _words(factors: Factors, cut: Cut) -> str:
    factor = factors[cut.factor]
    if factor.ordered:
        digits = 3 + max(0, int(np.log10(max(abs(cut.number) / (factor.high - factor.low), 1))))
        return f"{factor.name} {cut.sign} {float(f'{cut.number:.{digits}g}'):.15g}"
    return f"{factor.name} = {factor.variable.value_of([cut.number])}"


def _efforts(results: Sequence[Result], most_columns: int) -> Iterator[Effort]:
    """Results that the goal needs have the first claim, and the others share what is left."""
    vectors = sum(its.table.shape[1] > 1 for its in results)
    most = int(np.clip(most_columns // (2 * max(1, vectors)), 4, _MOST_COLUMNS))
    counts = [
        min(its.table.shape[1], most) * (not its.formula or its.formula.inputs.size > 0) for its in results
    ]
    needed = sum(count for count, its in zip(counts, results, strict=True) if its.is_needed)
    for result in results:
        share = _EFFORT_FOR_ALL / max(1, needed if result.is_needed else 2 * sum(counts))
        yield Effort(min(_EFFORT_FOR_ONE, share), most)


def _pinnable(deciding: list[Effects], entangled: set[int]) -> list[int]:
    """The slightest first, until together they would matter."""
    varying = [its for its in deciding if not its.is_constant]
    if not varying or any(its.withheld for its in varying):
        return []
    totals, errors = np.array([its.total for its in varying]), np.array([its.error for its in varying])
    slight = np.flatnonzero(((totals < SLIGHT) & (totals + errors < SURELY_SLIGHT)).all(axis=0)).tolist()
    order = sorted({*slight} - entangled, key=lambda its: (totals[:, its].max(), its))
    together = (np.cumsum(totals[:, order], axis=1) + errors[:, order]).max(axis=0, initial=0)
    return sorted(order[: int(np.cumprod(together < SLIGHT_TOGETHER).sum())])


def _swamped(slight: list[int], result: Result, effects: Effects) -> list[int]:
    """The factors that may seem slight only beside extremes, such as a penalty, which a search avoids."""
    if effects.withheld or result.close_spread >= SWAMPED:
        return []
    most = effects.total + effects.error
    return [its for its in slight if most[its] > SLIGHT_CLOSE * result.close_spread]


def _on_swamped(names: list[str], result: Result) -> str:
    listed = ", ".join(names[:10]) + f" and {len(names[10:])} more" * bool(names[10:])
    where = _WHERE_IT_COUNTS.get(result.role, "at one end of its range")
    return f"{result.name} varies so little {where} that a tiny share may count, so do not pin {listed}"


def _message(result: Result, effects: Effects) -> pb.Effects:
    def listed(numbers: Floats) -> list[float]:
        return list(numbers.round(5).tolist())

    return pb.Effects(
        name=result.name,
        role=result.role,
        model=effects.model,
        predicted=effects.predicted,
        withheld=effects.withheld,
        first=listed(effects.first),
        total=listed(effects.total),
        error=listed(effects.error),
    )
