"""How far a study has come: its counts of trials, and when its best last improved."""

import numpy as np

from asktell_server.definition import Definition
from asktell_server.goal.ranking import Ranking
from asktell_server.runs.log import RunLog
from asktell_server.study.changes import Status
from asktell_server.study.convergence import note_gain


class Progress:
    def __init__(self, definition: Definition, runs: RunLog, ranking: Ranking, status: Status) -> None:
        self._definition, self._runs, self._ranking, self._status = definition, runs, ranking, status
        self._leases = runs.open.leases

    @property
    def spent(self) -> int:
        """Of the budget. Imported and tried designs are free, and are in none of these counts."""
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
        """Results so far, with the failures that have been undone since."""
        return self.spent - self.running + self._status.superseded

    @property
    def since_gain(self) -> int:
        return self.told - self._status.last_gain

    def note_any_gain(self, ids: list[int]) -> None:
        for later in np.flatnonzero(np.isin(ids[::-1], self._ranking.best))[:1].tolist():
            self._status.last_gain = self.told - later
            note_gain(self._definition, self._ranking, self._status, self._status.last_gain)

    def count_gains_anew(self) -> None:
        """For when the best so far no longer stands."""
        self._status.gains, self._status.first_feasible, self._status.last_gain = [], None, self.told
        if len(self._ranking.best):
            self.note_best()

    def note_best(self) -> None:
        """For when it may have changed without a result of the study's own."""
        note_gain(self._definition, self._ranking, self._status, self.told)
