"""How far a study has come: its counts of trials, and when its best last improved."""

import numpy as np

from asktell_server.definition import Definition
from asktell_server.goal.ranking import Ranking
from asktell_server.runs.log import RunLog
from asktell_server.study.convergence import note_gain
from asktell_server.study.status import Status


class Progress:
    """Derives a study's counts of trials from its run log, and records its gains in its status.

    Imported runs and users' own designs cost no budget, and are in none of these counts.
    """

    def __init__(self, definition: Definition, runs: RunLog, ranking: Ranking, status: Status) -> None:
        self._definition, self._runs, self._ranking, self._status = definition, runs, ranking, status
        self._leases = runs.open.leases

    @property
    def spent(self) -> int:
        """How many trials have been charged to the budget: the running, the failed and the completed."""
        return self._runs.count - self._status.imported - len(self._runs.tried)

    @property
    def running(self) -> int:
        return len(self._leases) - sum(map(self._leases.__contains__, self._runs.tried))

    @property
    def failed(self) -> int:
        return len(self._runs.open.failed) - sum(map(self._runs.open.failed.__contains__, self._runs.tried))

    @property
    def completed(self) -> int:
        return self.spent - self.running - self.failed

    @property
    def told(self) -> int:
        """How many results have been told, including failures that have been undone since."""
        return self.spent - self.running + self._status.superseded

    @property
    def since_gain(self) -> int:
        """How many results have been told since the best last changed."""
        return self.told - self._status.last_gain

    def note_any_gain(self, ids: list[int]) -> None:
        """Records a gain if one of these trials, which have just been told in this order, is now the best."""
        from_the_end = np.flatnonzero(np.isin(ids[::-1], self._ranking.best))
        if len(from_the_end):
            self._status.last_gain = self.told - int(from_the_end[0])
            note_gain(self._definition, self._ranking, self._status, self._status.last_gain)

    def count_gains_anew(self) -> None:
        """Forgets the gains so far, because the best that they led to no longer stands."""
        self._status.gains, self._status.first_feasible, self._status.last_gain = [], None, self.told
        if len(self._ranking.best):
            self.note_best()

    def note_best(self) -> None:
        """Records the present best, which may have changed without a result, as by an import."""
        note_gain(self._definition, self._ranking, self._status, self.told)
