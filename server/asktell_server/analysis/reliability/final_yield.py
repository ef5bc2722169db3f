"""The yield of the design that a search for a reliable one has ended at."""

from collections.abc import Sequence

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.evidence import Evidence
from asktell_server.analysis.reliability.check import LEEWAY
from asktell_server.analysis.yields.estimator import YieldEstimator
from asktell_server.definition import Definition
from asktell_server.scatter import Scatter

_NEARBY, _MOST_NEARBY = 5.0, 40  # deviations of any input, and runs
_UNCONFIRMED = 5.0  # times the failures allowed
_CELLS = 50  # within that distance


class FinalYield:
    """A `YieldEstimator` within a study that also has other trials.

    Its methods take all trials of the study, and as `sample` the ids of those that were run for this yield.
    """

    def __init__(self, definition: Definition, evidence: Evidence, subject: int) -> None:
        """`subject` is the design's trial."""
        self.subject, self._allowed = subject, 1 - definition.spec.reliability
        design = evidence.evaluated[evidence.row_of(subject)]
        # With builds of its own, so that those of a later yield check are fresh.
        self._estimator = YieldEstimator(definition.nominal, design, stream=1)
        scatter, reach = Scatter(definition.spec, definition.space), np.zeros(len(design))
        reach[scatter.columns] = _NEARBY * scatter.deviations(design)
        self._design, self._reach = design, reach

    def propose(self, evidence: Evidence, sample: Sequence[int], count: int, left: int) -> Floats | None:
        """As `Analyst.propose`, with so many runs `left`."""
        builds, nearby = self._split(evidence, sample)
        return self._estimator.propose(builds, count, len(sample) + left, nearby)

    def findings(self, evidence: Evidence, sample: Sequence[int]) -> pb.Findings:
        findings = self._estimator.findings(*self._split(evidence, sample))
        for its in findings.yield_check.constraints:
            its.too_often = its.failing.low > self._allowed and its.failing.value > LEEWAY * self._allowed
            its.unconfirmed = its.failing.high > _UNCONFIRMED * self._allowed
        return findings

    def _split(self, evidence: Evidence, sample: Sequence[int]) -> tuple[Evidence, Evidence]:
        """The sample, and the other runs that might be builds of the design."""
        is_own, offsets = np.isin(evidence.ids, sample), evidence.evaluated - self._design
        is_near = (np.abs(offsets) <= self._reach).all(axis=1) & evidence.completed & ~is_own
        rows = np.append(evidence.row_of(self.subject), np.flatnonzero(is_near)[::-1])
        # Of a search's last runs, which are all but the same design, one will do.
        cells = np.rint(_CELLS * offsets[rows] / np.where(self._reach > 0, self._reach, 1.0)) + 0.0
        firsts = np.sort(np.unique(cells, axis=0, return_index=True)[1])
        return evidence.take(is_own), evidence.take(np.sort(rows[firsts[:_MOST_NEARBY]]))
