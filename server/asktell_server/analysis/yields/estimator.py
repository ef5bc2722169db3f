"""Which builds of a design to run, and what their results say of its yield.

It begins with plain builds, and decides what to do next only at the start of a round. The builds so far fix
where rounds start, so it goes on alike after a restart.
"""

from collections.abc import Hashable

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.evidence import Evidence
from asktell_server.analysis.yields.choosing import Chooser
from asktell_server.analysis.yields.deciding import Next, decide
from asktell_server.analysis.yields.findings import findings_of
from asktell_server.analysis.yields.limits import Limits
from asktell_server.analysis.yields.plain import PlainBuilds
from asktell_server.analysis.yields.runs import Runs, ScatteredDesign
from asktell_server.definition import Definition
from asktell_server.scatter import Scatter


class YieldEstimator:
    """Proposes builds of a design, and estimates its yield, from nothing but the builds so far."""

    def __init__(
        self,
        definition: Definition,
        design: Floats,
        method: pb.YieldMethod = pb.YIELD_METHOD_UNSPECIFIED,
        until_sure: bool = True,
        stream: int = 0,
    ) -> None:
        """Sets up the yield of one design.

        With `until_sure` it ends once the interval is narrow enough, and otherwise it uses the budget.

        Another `stream` draws other builds from the same seed.
        """
        scatter, seed = Scatter(definition.spec, definition.space), definition.spec.seed + (stream << 64)
        self._scattered = ScatteredDesign(design, scatter, Limits(definition, scatter), seed)
        self._method, self.until_sure = method, until_sure
        self.plain = PlainBuilds(scatter, design, seed)
        # The last decision, and all that it depended on. They are kept only to save time.
        self._decision: Next | Chooser = Next.PLAIN
        self._decided_on: Hashable = None

    def propose(
        self, builds: Evidence, count: int, budget: int, nearby: Evidence | None = None
    ) -> Floats | None:
        """Up to `count` more builds, of `budget` in all. No points means wait, and None means enough.

        `nearby` holds other runs that differ from the design only in uncertain inputs. They are no samples.
        """
        if len(builds.ids) >= budget:
            return None
        if len(ahead := self.plain_ahead(builds, budget)):
            return self.plain.points(ahead[:count])
        count, indices = min(count, budget - len(builds.ids)), self.plain.indices_of(builds.points)
        is_plain, running = indices >= 0, int(builds.running.sum())
        ended = len(indices) - running
        if ended <= running or (is_plain.all() and ended < 0.8 * self._pilot(budget)):
            # Too little is known yet. A plain build keeps a worker busy, and is never useless.
            spare = budget // 3 - len(indices) if is_plain.all() else 0
            return self.plain.points(_missing(indices, max(0, min(count, spare))))
        chosen = int((~is_plain).sum())
        # Only a few at once, so that the models can learn from them before the next are chosen.
        count = min(count, max(1, len(indices) // 2 - running), 8 + chosen // 2)
        # If the present round has no build left to give, a new one starts now.
        for start in (_round_start(is_plain), len(indices)):
            step = self._decided(builds.take(np.arange(start)), is_plain[:start], budget, nearby)
            if isinstance(step, Chooser):
                pending = builds.points[builds.running | (np.arange(len(indices)) >= start)]
                deviates = step.choose(self._scattered.deviates_of(pending), chosen, count)
                if len(deviates):
                    return self._scattered.scatter.builds(self._scattered.design, deviates)
        if step is Next.NOTHING:
            return self.plain.points(indices[:0]) if running else None
        return self.plain.points(_missing(indices, 1))

    def plain_ahead(self, builds: Evidence, budget: int) -> Ints:
        """The places in `plain` of the builds that come next, whatever any result may be."""
        indices = self.plain.indices_of(builds.points)
        made, end = int((indices >= 0).sum()), self._pilot(budget)
        if self._method == pb.YIELD_METHOD_SAMPLING and not self.until_sure:
            end = budget
        elif made > end and indices[-1] >= 0:  # it is counting, in rounds that grow
            while end < made:
                end += 1 + end // 5 if end < 500 else end
        return _missing(indices, max(0, min(end - made, budget - len(indices))))

    def findings(self, builds: Evidence, nearby: Evidence | None = None) -> pb.Findings:
        is_plain = self.plain.indices_of(builds.points) >= 0
        return findings_of(Runs(self._scattered, builds, is_plain, nearby), self._method)

    def _pilot(self, budget: int) -> int:
        """How many plain builds come first."""
        least = max(self._scattered.dim + 3, min(8, budget // 3))
        return least if self.until_sure or self._method else max(least, budget // 10)

    def _decided(
        self, builds: Evidence, is_plain: Bools, budget: int, nearby: Evidence | None
    ) -> Next | Chooser:
        """What the round that follows these builds is to do."""
        rows = [builds.ids, builds.running, builds.completed, *([nearby.ids] if nearby else [])]
        key = budget, self.until_sure, *(its.tobytes() for its in rows)
        if key != self._decided_on:
            runs = Runs(self._scattered, builds, is_plain, nearby)
            self._decision = decide(runs, self._method, self.until_sure, budget)
            self._decided_on = key
        return self._decision


def _missing(indices: Ints, count: int) -> Ints:
    """The first places in the plain sequence that no build has."""
    return np.setdiff1d(np.arange(len(indices) + count), indices)[:count]


def _round_start(is_plain: Bools) -> int:
    """How many builds came before this round. Rounds of chosen runs grow, since each takes new models."""
    rows, start = np.flatnonzero(~is_plain), 0
    while (end := start + 2 + start // 12 + start**2 // 1200) <= len(rows):
        start = end
    return len(is_plain) if is_plain[-1] or start == len(rows) else int(rows[start])
