"""The runs around one design, as the models and the count need them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_server.analysis.evidence import Evidence
from asktell_server.analysis.yields.limits import Limits, Measured
from asktell_server.scatter import Scatter


@dataclass(frozen=True)
class ScatteredDesign:
    """The design whose yield is wanted, with its scatter and its limits."""

    design: Floats
    scatter: Scatter
    limits: Limits
    seed: int

    @property
    def dim(self) -> int:
        return len(self.scatter.inputs)

    def values(self, deviates: Floats) -> Floats:
        return self.scatter.values(self.design, deviates)

    def places(self, values: Floats) -> Floats:
        """Values in standard deviations from the design's.

        Models go by these, and not by deviates, in which even a straight line would be bent.
        """
        return self.scatter.scaled(self.design, values)

    def deviates_of(self, points: Floats) -> Floats:
        return self.scatter.deviates(self.design, points[:, self.scatter.columns])


class Runs:
    """The builds that have ended, and then any other runs that the models may learn from."""

    def __init__(
        self, scattered: ScatteredDesign, builds: Evidence, is_plain: Bools, nearby: Evidence | None
    ) -> None:
        self.scattered, self.evidence = scattered, builds.take(~builds.running)
        self.builds = len(self.evidence.ids)
        if nearby is not None:
            ours, theirs = self.evidence, nearby.take(nearby.completed)
            arrays = [np.concatenate(pair) for pair in zip(ours[:-1], theirs[:-1], strict=True)]
            self.evidence = Evidence._make([*arrays, [*ours.outputs, *theirs.outputs]])
        self.plain: Ints = np.flatnonzero(is_plain[~builds.running])
        self.measured: Measured = scattered.limits.measure(self.evidence)
        self.has_result = self.measured.has_result
        self.passes: Bools = self.has_result & (self.measured.margins >= 0).all(axis=1)

    @property
    def chosen(self) -> int:
        """How many of the builds are not plain."""
        return self.builds - len(self.plain)

    @property
    def plain_failures(self) -> int:
        return int((~self.passes[self.plain]).sum())

    @cached_property
    def places(self) -> Floats:
        return self.scattered.places(self.evidence.evaluated[:, self.scattered.scatter.columns])

    @cached_property
    def deviates(self) -> Floats:
        return self.scattered.deviates_of(self.evidence.points)
