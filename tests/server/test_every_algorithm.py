"""The published methods, as an engineer's workers meet them."""

import csv
import io
import math
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

import asktell
from asktell_algorithms.registry import ALGORITHMS
from asktell_problems import registry
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.optimizer_pb2_grpc import OptimizerStub

pytestmark = pytest.mark.slow

BEAM = registry.create("welded-beam", {})


def test_each_finishes_the_welded_beam_with_four_workers_and_a_restart(server):
    names = ALGORITHMS.names()
    budgets = dict.fromkeys(names, 450) | {"auto": 150, "entropy-pso": 1500}
    halfway, restarted = threading.Barrier(5), threading.Event()

    def work():
        with asktell.connect(server.address) as own:
            loops = {name: own.study(name).batches(3) for name in names}
            for part in (1 / 3, math.inf):
                for name, batches in loops.items():
                    for batch in batches:
                        outputs = dict(zip(BEAM.outputs, BEAM.evaluate(batch.points).T, strict=True))
                        own.study(name).tell(
                            {i: {k: v[row] for k, v in outputs.items()} for row, i in enumerate(batch.ids)}
                        )
                        if batch[-1].id > part * budgets[name]:
                            break
                if not restarted.is_set():
                    halfway.wait(600)
                    restarted.wait(60)

    with asktell.connect(server.address) as client, ThreadPoolExecutor(4) as pool:
        for name in names:
            client.create_study(name, problem="welded-beam", algorithm=name, budget=budgets[name], seed=1)
        workers = [pool.submit(work) for _ in range(4)]
        halfway.wait(600)
        assert {status.state for status in client.studies()} == {"running"}
        server.crash_and_restart()
        restarted.set()
        for worker in workers:
            worker.result(600)
        ends = {s.name: (s.stop_reason, s.completed) for s in client.studies()}
        assert {s.name for s in client.studies() if not s.feasible} <= {
            "spso",
            "spsoc",
            "spsorc",
        }  # drawn to 0
    assert ends == {name: ("budget_spent", budgets[name]) for name in names}
    log = "".join(path.read_text() for path in server.data.parent.glob(".err*"))
    assert "starts again" not in log


@pytest.mark.parametrize("packed", [True, False])
def test_a_batch_of_nine_megabytes_reaches_a_client_with_default_limits(shared_server, client, packed):
    study = client.create_study(
        "wide", {"x": asktell.Real(-1, 1, size=1000)}, budget=5000, algorithm="entropy-pso"
    )
    with grpc.insecure_channel(shared_server.address) as channel:
        stub = OptimizerStub(channel)
        for size in (1200, 1140):
            ids, numbers = [], 0
            while (
                reply := stub.Ask(pb.AskRequest(study="wide", max_count=2000, packed=packed))
            ).next_step == pb.NEXT_STEP_EVALUATE:
                ids += [*reply.packed_trials.trial_ids, *(trial.id for trial in reply.trials)]
                numbers += len(reply.packed_trials.params) + sum(
                    len(t.params["x"].reals.values) for t in reply.trials
                )
            assert (len(ids), numbers) == (size, 1000 * size)
            study.tell({i: float(i % 600) for i in ids})


def test_a_study_keeps_its_diagnostics_through_a_restart(server, shell):
    with asktell.connect(server.address) as client:
        algorithm = {"name": "entropy-pso", "population": 8, "group_size": 4, "segments": 2}
        study = client.create_study(
            "s", {"x": asktell.Real(0, 1, size=9)}, budget=99, algorithm=algorithm, noisy=True
        )
        study.ask(8).tell([0.0] * 4 + [1.0] * 4)
        batch = study.ask(8)
        server.crash_and_restart()
        batch.tell([0.0] * 6)
        study.ask()
        assert study.diagnostics() == [
            {"trial": 9, "entropy": pytest.approx(math.log(2))},
            {"trial": 15, "entropy": 0},
        ]
        first = study._transport.call(pb.ListDiagnosticsRequest(study="s", page_size=1))
        rest = study._transport.call(pb.ListDiagnosticsRequest(study="s", page_token=first.next_page_token))
        assert ([entry.trial_id for entry in rest.diagnostics], rest.next_page_token) == ([15], "")
    table = csv.DictReader(
        io.StringIO(shell("export", "s", "--diagnostics", "--server", server.address).stdout)
    )
    assert [row["trial"] for row in table] == ["9", "15"]
