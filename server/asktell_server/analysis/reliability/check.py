"""The check of one design: which builds to run, before its models may pass it or shift the limits.

The method is sequential optimization and reliability assessment (Du and Chen, 2004), with two departures.
How far a term scatters comes from sampling its model, and not from one point. And terms are shifted, not
variables, so that any search can go on with all its runs.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy import special

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_server.analysis.evidence import Evidence
from asktell_server.analysis.reliability.growth import Growth
from asktell_server.analysis.reliability.risks import Risks, distinct_directions
from asktell_server.analysis.reliability.shifting import is_tight
from asktell_server.analysis.reliability.surroundings import CONFIRMING, SAME, Surroundings
from asktell_server.definition import Definition

SLOPE_DOUBT = 0.2  # of a rise. A wrong slope costs only half its square
LEEWAY = 1.3  # times the failures allowed, which will do if no run is left to improve the design
MOST_POINTS_OF_FAILURE, DOUBTFUL_AT_ONCE = 8, 3
_DOUBTED = 0.5  # of the failures allowed: the builds that the models may have wrong
_SAMPLED = 2_000  # of the tails, to find those


class Check:
    def __init__(
        self, definition: Definition, evidence: Evidence, subject: int, failing: Mapping[int, float]
    ) -> None:
        """Checks the design of the trial `subject`.

        `failing` has the share of builds that break some conditions, if a yield has shown that.
        """
        self._evidence, row = evidence, evidence.row_of(subject)
        # Where the scatter changes with the design, the builds of other designs would mislead the models.
        has_growths = any(its.growths for its in definition.spec.shifts)
        for own_builds_only in (True,) if has_growths else (False, True):
            self._around = Surroundings(definition.nominal, evidence, row, own_builds_only)
            self.risks = Risks(definition, self._around)
            self.risks.calibrate(failing)
            self.growth = Growth(definition, self.risks)
            if not len(self.growth.places):
                break

    def builds_wanted(self, most: int) -> Floats:
        """The points to run next, up to so many.

        One whose run has failed is tried once more, a little nearer to the design.

        A design that fails anyway needs only enough for the next shifts. One that is to pass needs all kinds.
        """
        kinds = [self._probes, self._points_of_failure]
        if self.risks.holds(LEEWAY):
            kinds += [self._unseen_sides, self._spot_checks, self._doubtful]
        for kind in kinds:
            failures = self._runs_near(deviates := kind(), self._evidence.failed)
            if len(deviates := (deviates * 0.85 ** failures[:, None])[failures < 2]):
                return self._around.builds(deviates[:most])
        return self._of_other_designs()[:most]

    @property
    def is_blind(self) -> bool:
        """Whether some input has not changed in any run, so that the models know nothing of it."""
        return not self._seen.reshape(2, -1).any(axis=0).all()

    @property
    def is_confirmed(self) -> bool:
        """Whether the design holds, and real runs have shown it."""
        missing = (self._points_of_failure, self._unseen_sides, self._spot_checks)
        return self.risks.holds(LEEWAY) and not any(len(kind()) for kind in missing)

    def _probes(self) -> Floats:
        """Builds that change one input each, for the inputs whose effect is least sure."""
        axes, count = self.risks.axes, len(self._around.scatter.inputs)
        doubts = self._doubts(axes).max(axis=1, initial=0.0) * self._are_new(axes)
        doubts[np.tile(~self._seen.reshape(2, -1).any(axis=0), 2)] = 1e3  # whatever the models may claim
        # Each goes to the side that does most harm, unless runs fail there.
        harm, inputs = np.vstack([np.zeros(count), self.risks.directions]), np.arange(count)
        sides = inputs + count * (harm[np.abs(harm).argmax(axis=0), inputs] < 0)
        sides = (sides + count * (self._runs_near(axes[sides], self._evidence.failed) > 0)) % (2 * count)
        order = sides[np.argsort(doubts[sides], kind="stable")]
        return np.asarray(axes[order[np.cumsum(doubts[order] ** 2) > SLOPE_DOUBT**2][::-1]])

    def _points_of_failure(self) -> Floats:
        """Where each limit that is at risk is likeliest to fail."""
        risks = self.risks
        at_risk = np.flatnonzero(~self._around.is_exact[risks.near] & (risks.gaps + 1.5 * risks.rises > 0))
        worst = risks.worst[at_risk]
        worst = worst[self._are_new(worst)]
        return np.asarray(worst[distinct_directions(worst, 0.9, MOST_POINTS_OF_FAILURE)])

    def _unseen_sides(self) -> Floats:
        """An input may do nothing on one side, and harm on the other."""
        return np.asarray(self.risks.axes[~self._seen & self._are_new(self.risks.axes)])

    def _spot_checks(self) -> Floats:
        """Builds with all inputs off at once, since some do harm only together."""
        wanted = len(self._around.scatter.inputs) > 1 and not self._around.is_exact.all()
        return np.asarray(self.risks.spots[wanted & self._are_new(self.risks.spots)])

    def _doubtful(self) -> Floats:
        """Some builds far apart that the models may be wrong about, if there are many such."""
        risks, tails = self.risks, self.risks.tails
        rows = np.arange(0, len(tails.deviates), stride := 1 + len(tails.deviates) // _SAMPLED)
        doubts = self._around.doubts(self._around.builds(tails.deviates[rows]), risks.near)
        wrong = special.ndtr(-np.abs(risks.changes[rows] + risks.gaps) / (doubts + 1e-300))
        shares = stride * tails.weights[rows] * (wrong * (doubts > 0)).max(axis=1, initial=0.0)
        binding = max(1, len({*risks.owners[risks.binds_next]}))
        count = 50 if shares.sum() > _DOUBTED * risks.allowed * binding else 0
        deviates = tails.deviates[rows[np.argsort(-shares)[:count]]]
        deviates = deviates[self._are_new(deviates)]
        return np.asarray(deviates[distinct_directions(deviates, 0.5, DOUBTFUL_AT_ONCE)])

    def _of_other_designs(self) -> Floats:
        """Builds that show how the scatter changes with the design, where only that can bring room."""
        around, risks, chosen = self._around, self.risks, self._evidence.evaluated
        if not (risks.holds() and is_tight(risks, 0.03)):
            for place in self.growth.places[~around.is_exact[risks.near[self.growth.places]]].tolist():
                for point in self.growth.builds(place):
                    if around.distances(point, chosen).min() >= SAME:
                        chosen = np.vstack([chosen, point])
        return chosen[len(self._evidence.ids) :]

    @cached_property
    def _seen(self) -> Bools:
        """For each of the axes, whether any run has gone half as far in that input, or it needs none."""
        around, columns = self._around, self._around.scatter.columns
        wanted = (around.builds(self.risks.axes) - around.design)[:, columns].sum(axis=1)
        offsets = (around.points[around.modelled] - around.design)[:, columns]
        reached = np.concatenate([offsets.max(axis=0), -offsets.min(axis=0)])
        return np.asarray((reached >= 0.5 * np.abs(wanted)) | around.is_exact.all())

    def _doubts(self, deviates: Floats) -> Floats:
        """The models' doubts about the near terms at these builds, as shares of their rises."""
        risks, around = self.risks, self._around
        sizes = np.maximum(np.linalg.norm(risks.directions, axis=1), 1e-2 * around.sizes[risks.near])
        return np.asarray(around.doubts(around.builds(deviates), risks.near) / (sizes + 1e-300))

    def _are_new(self, deviates: Floats) -> Bools:
        return np.asarray(self._runs_near(deviates, self._evidence.completed) == 0)

    def _runs_near(self, deviates: Floats, among: Bools) -> Ints:
        """For each of these builds, how many such runs are as good as it."""
        others = self._evidence.evaluated[among]
        distances = (self._around.distances(its, others) for its in self._around.builds(deviates))
        return np.array([np.count_nonzero(its < CONFIRMING) for its in distances], dtype=np.int64)
