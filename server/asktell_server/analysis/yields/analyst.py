"""A yield check as a study of its own."""

from collections.abc import Callable

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.evidence import Evidence
from asktell_server.analysis.widening import design_of, widen
from asktell_server.analysis.yields.estimator import YieldEstimator
from asktell_server.analysis.yields.limits import Limits
from asktell_server.definition import Definition
from asktell_server.scatter import FARTHEST, Scatter

USUAL_MOST = 300  # builds, if the user gives no number


class YieldAnalyst:
    """The `Analyst` of a yield check. It checks the request, and leaves the rest to a `YieldEstimator`."""

    def __init__(self, definition: Definition) -> None:
        self._spec, check = definition.spec, definition.spec.analysis.yield_check
        design = design_of(definition.spec, definition.space)
        self._estimator = YieldEstimator(definition, design, check.method, check.until_sure)
        # `_ahead` has the plain builds that are sure to follow the first `_ahead_of` trials, whatever their
        # results. While those last, a proposal need not read the trials.
        self._ahead_of, self._ahead = 0, np.empty(0, dtype=np.int64)

    @property
    def order_free(self) -> bool:
        check = self._spec.analysis.yield_check
        return check.method == pb.YIELD_METHOD_SAMPLING and not check.until_sure

    @staticmethod
    def prepare(definition: Definition, spec: pb.StudySpec, runs: int) -> None:
        check, space = spec.analysis.yield_check, definition.space
        require(
            spec.uncertain, 'a yield needs [uncertain] to say what scatters, as in x = { tolerance = "2%" }'
        )
        require(spec.constraints, "a yield needs constraints, since it is the share of builds that meet them")
        require(check.method in pb.YieldMethod.values(), f"there is no method {check.method} for a yield")
        scatter, design = Scatter(spec, space), design_of(spec, space)
        scatter.check(design)
        require(
            scatter.deviations(design).any(), "nothing scatters, since each spread is a share of a value of 0"
        )
        require(
            Limits(definition, scatter).all,
            "a yield needs a limit, and an equality without a tolerance cannot hold under scatter",
        )
        # The analysis has variables of its own, which must be wide enough for the farthest builds.
        with np.errstate(all="ignore"):
            ends = scatter.builds(design, np.outer([-FARTHEST, FARTHEST], np.ones(len(scatter.inputs))))
        for its in scatter.inputs:
            low, high = ends[:, its.column].tolist()
            require(np.isfinite(high - low), f"uncertain.{its.name}: its spread is too large to compute with")
        names = frozenset(its.name.partition("[")[0] for its in scatter.inputs)
        widen(spec, space, np.vstack([design, ends]), to_reals=names)
        for entry in spec.uncertain:  # such an input is now a variable like any other
            entry.ClearField("mean")
        spec.budget = runs or max(USUAL_MOST, min(8 * len(scatter.inputs), 1_000))
        check.until_sure = not runs

    def propose(self, made: int, count: int, evidence: Callable[[], Evidence]) -> Floats | None:
        budget = self._spec.budget
        # The spec changes if the user goes on with this check and asks for a fixed number of runs.
        self._estimator.until_sure = self._spec.analysis.yield_check.until_sure
        if not 0 <= made - self._ahead_of < len(self._ahead):
            builds = evidence()
            self._ahead_of, self._ahead = made, self._estimator.plain_ahead(builds, budget)
            if not len(self._ahead):
                return self._estimator.propose(builds, count, budget)
        return self._estimator.plain.points(self._ahead[made - self._ahead_of :][:count])

    def findings(self, evidence: Evidence) -> pb.Findings:
        return self._estimator.findings(evidence)
