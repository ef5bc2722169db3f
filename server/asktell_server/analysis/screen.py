"""A screen: a sample of the whole space, and which variables matter to each result."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require
from asktell_algorithms.uncertainty.screening.plan import MOST_AT_FIRST, Plan, all_designs
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.evidence import Evidence
from asktell_server.analysis.screen_findings import screen_findings
from asktell_server.analysis.screened import region_of
from asktell_server.definition import Definition

RUNS_FOR_EACH, LEAST_USUAL_RUNS = 5, 30
MOST_RUNS = 10_000
_RUNS_FOR_A_CHOICE = 3  # of the longest list that has no order


class Screen:
    order_free = True

    def __init__(self, definition: Definition) -> None:
        self._definition, self._region = definition, region_of(definition)

    @staticmethod
    def prepare(definition: Definition, spec: pb.StudySpec, runs: int) -> None:
        require(runs <= MOST_RUNS, f"a screen may have {MOST_RUNS:,} runs, not {runs:,}")
        factors = (region := region_of(definition)).factors
        choices = max((int(its.variable.count) for its in factors if not its.ordered), default=0)
        spec.budget = runs or max(
            LEAST_USUAL_RUNS, RUNS_FOR_EACH * len(factors), _RUNS_FOR_A_CHOICE * choices
        )
        listed = all_designs(region)
        known = ", ".join(its.name for its in definition.goal.conditions if its.known)[:300]
        require(
            not region.is_empty(np.random.default_rng(spec.seed)) if listed is None else len(listed),
            f"no design was found that meets the constraints on the variables: {known}",
        )
        if not spec.noisy and listed is not None:
            spec.budget = min(spec.budget, len(listed))
        spec.analysis.screen.first_runs = min(spec.budget, MOST_AT_FIRST)

    def propose(self, made: int, count: int, evidence: Callable[[], Evidence]) -> Floats | None:
        designs = self._plan.designs(made, made + count)
        return self._region.factors.points(designs) if len(designs) else None

    def findings(self, evidence: Evidence) -> pb.Findings:
        return screen_findings(self._definition, self._region, evidence.take(~evidence.running))

    @cached_property
    def _plan(self) -> Plan:
        spec = self._definition.spec
        return Plan(self._region, spec.analysis.screen.first_runs, spec.seed, repeats=spec.noisy)
