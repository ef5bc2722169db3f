"""A study's rules on a real store, with a clock that tests move."""

import functools
import itertools

import numpy as np

from asktell.defining.definition import Definition
from asktell.logs import SILENT
from asktell_server.runs.outputs import NumberTable
from asktell_server.runs.records import Changes, Now, Stored
from asktell_server.runs.results import Result, reports_of, reports_of_table
from asktell_server.service import checked_spec
from asktell_server.stores.sqlite import SqliteStore
from asktell_server.study.study import Study

LEASE = 60.0


def spec_of(variables=None, **keys):
    if variables is None:
        variables = {"x": {"low": 0, "high": 1}, "y": {"low": 0, "high": 1}}
    return Definition.checked({"variables": variables, "budget": 1000, "seed": 1, **keys}).spec()


class Bench:
    def __init__(self, variables=None, store=None, **keys):
        self.store, self.clock, self._ticks = store or SqliteStore(), 0.0, itertools.count()
        spec = checked_spec("s", spec_of(variables, **keys)).SerializeToString()
        self.store.commit([Changes("s", "uid", spec=spec, status=Stored("s", "uid", spec, 1).status)])
        self.restart()

    @property
    def now(self):
        return Now(self.clock + next(self._ticks) / 1e6, self.clock)

    def restart(self):
        self.study = self._loaded()

    def _loaded(self):
        reads = (functools.partial(read, "s") for read in (self.store.designs, self.store.completed))
        return Study(self.store.load("s"), self.now, *reads, SILENT)

    def stored(self, value=None):
        self.store.commit([self.study.take_changes()])
        return value

    def offer(self, count=1, worker="w", request_id=""):
        return self.stored(self.study.ask(count, worker, request_id, LEASE, self.now))

    def ask(self, count=1, worker="w", request_id=""):
        return list(map(self.study.unsettled.trial, self.offer(count, worker, request_id).ids))

    def tell(self, trial, outputs=None, failure=None, repaired=None, worker=""):
        outputs = outputs if isinstance(outputs, dict) else {} if outputs is None else {"value": outputs}
        return self.stored(
            self.study.tell(reports_of([Result(trial.id, outputs, failure, repaired)]), worker, self.now)[0]
        )

    def tell_table(self, ids, values, worker=""):
        table = NumberTable(["value"], np.array(values, dtype=float)[:, None])
        return self.stored(self.study.tell(reports_of_table(list(ids), table), worker, self.now))

    def params(self, trial):
        return self.study.definition.space.params_of(trial.point)

    def run(self, function, count=1, trials=10**9):
        """Until nothing is handed out. Returns the params of each trial."""
        seen = []
        while len(seen) < trials and (batch := self.ask(min(count, trials - len(seen)))):
            for trial in batch:
                seen.append(self.params(trial))
                self.tell(trial, function(seen[-1]))
        return seen

    def trials(self):
        """As the store has them."""
        study = self._loaded()
        completed = self.store.completed("s", study.ids_after(0))
        return sorted(
            [*completed, *map(study.unsettled.trial, study.unsettled.standings)], key=lambda t: t.id
        )

    @property
    def stop_reason(self):
        return self.study.standing()[1]
