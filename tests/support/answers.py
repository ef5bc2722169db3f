"""Studies in memory, filled with runs and then explained."""

from asktell.client import Client
from asktell.embedded.memory import MemoryTransport
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import write_values
from asktell_server.answer.explaining import explain


class Answered:
    def __init__(self, variables, **keys):
        self.transport = MemoryTransport()
        self.client = Client(self.transport)
        self.study = self.client.create_study("s", variables, **{"budget": 1000, "seed": 1, **keys})

    def given(self, *runs):
        """Each is a design and its outputs."""
        request = pb.ImportTrialsRequest(study="s")
        for params, outputs in runs:
            trial = request.trials.add()
            write_values(trial.params, params)
            write_values(trial.outputs, outputs)
        self.transport.call(request)
        return self

    def searched(self, simulate):
        for trial in self.study.trials():
            trial.tell(simulate(trial.params))
        return self

    def explain(self, trial_id=None):
        host = self.transport._service.host
        return explain(host.snapshot("s"), host.store, trial_id)
