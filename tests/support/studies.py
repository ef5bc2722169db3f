"""A study on a real store, with a clock that tests move. Its tasks run in the test's own thread."""

import contextlib
import itertools

from asktell.defining.definition import Definition
from asktell.logs import SILENT
from asktell.wire.results import result_message
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import write_values
from asktell_server import result_reading
from asktell_server.opening import checked_spec
from asktell_server.runs.records import Now
from asktell_server.stores.sqlite import SqliteStore
from asktell_server.study.changes import Changes
from asktell_server.study.offers import Ask
from asktell_server.study.snapshot import Snapshot
from asktell_server.study.status import Status
from asktell_server.study.study import Study

LEASE = 60.0


def spec_of(variables=None, **keys):
    if variables is None:
        variables = {"x": {"low": 0, "high": 1}, "y": {"low": 0, "high": 1}}
    return Definition.checked({"variables": variables, "budget": 1000, "seed": 1, **keys}).spec()


class Reader:
    def __init__(self, store):
        self._store = store

    def designs(self, ids):
        return self._store.designs("s", ids)

    def completed(self, ids):
        return self._store.completed("s", ids)


class Bench:
    def __init__(self, variables=None, store=None, **keys):
        self.store, self.clock, self._ticks = store or SqliteStore(), 0.0, itertools.count()
        spec = checked_spec("s", spec_of(variables, **keys)).SerializeToString()
        self.store.commit([Changes("s", "uid", spec=spec, status=Status())])
        self.restart()

    @property
    def now(self):
        return Now(self.clock + next(self._ticks) / 1e6, self.clock)

    def restart(self):
        self.study = self._loaded()

    def _loaded(self):
        return Study(self.store.load("s"), self.now, Reader(self.store), contextlib.nullcontext(), SILENT)

    def stored(self, value=None):
        if changes := self.study.take_changes():
            self.store.commit([changes])
        return value

    def offer(self, count=1, worker="w", request_id="", lease=LEASE):
        ask = Ask(count, worker, request_id, lease)
        while (offer := self.stored(self.study.ask(ask, self.now))) is None:
            task = self.study.next_task(ask)
            if offer := self.stored(self.study.admit(task, task.run(), ask, self.now)):
                break
        return offer

    def ask(self, count=1, worker="w", request_id=""):
        return list(map(self.study.runs.open.trial, self.offer(count, worker, request_id).ids))

    def tell(self, trial, outputs=None, failure=None, repaired=None, worker=""):
        result = result_message(trial.id, outputs, failure, repaired)
        return self.tell_request(pb.TellRequest(results=[result], worker=worker))[0]

    def tell_table(self, ids, values, worker=""):
        packed = pb.PackedResults(trial_ids=ids, names=["value"], outputs=values)
        return self.tell_request(pb.TellRequest(packed_results=packed, worker=worker))

    def tell_request(self, request):
        batches = result_reading.results_in(request, self.study.judge.history.layouts)
        return self.stored(self.study.tell(batches, request.worker, self.now))

    def add_known(self, *runs):
        """Each run is its params and its outputs."""
        request = pb.ImportTrialsRequest()
        for params, outputs in runs:
            write_values((trial := request.trials.add()).params, params)
            write_values(trial.outputs, outputs)
        return self.stored(
            self.study.import_results(
                result_reading.known_results(request, self.study.definition, self.study.judge.history.layouts)
            )
        )

    def release(self, ids, worker):
        return self.stored(self.study.runs.open.release(ids, worker, self.now))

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
        snapshot = Snapshot(self._loaded())
        return list(snapshot.trials(snapshot.ids_after(0), self.store.completed))

    @property
    def stop_reason(self):
        return self.study.state()[1]
