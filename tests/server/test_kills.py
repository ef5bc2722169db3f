"""A server is killed again and again, also while it thinks. `make test-kills` makes that 200 times."""

import collections
import contextlib
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import asktell
from support import eventually, plug_ins
from support.processes import ServerProcess

KILLS = int(os.environ.get("KILLS", "6"))
VARIABLES = {"x": asktell.Real(-5, 5, size=6)}


def outputs_of(params):
    return {"value": sum(x * x for x in params["x"]), "g": [1 - x for x in params["x"][:3]]}


@pytest.mark.slow
@pytest.mark.timeout(900 + 10 * KILLS)
def test_nothing_acknowledged_is_lost_and_no_design_has_two_ids(shell):
    plug_ins.install(shell)
    server, hold, stopping = ServerProcess(shell), plug_ins.Hold(shell.folder), threading.Event()
    algorithms = {"auto": "auto", "pondering": hold.algorithm, "de": "de"}
    acknowledged = collections.defaultdict(list)

    def work(name):
        with asktell.connect(server.address) as own:
            for trial in own.study(name).trials():
                trial.tell(outputs_of(trial.params))
                acknowledged[name].append((trial.id, trial.params))
                if stopping.wait(0.02):
                    return

    with asktell.connect(server.address) as client, ThreadPoolExecutor(6) as pool:
        for name, algorithm in algorithms.items():
            client.create_study(name, VARIABLES, constraints="g <= 0", budget=10**5, algorithm=algorithm)
        workers, moments = [pool.submit(work, name) for name in [*algorithms] * 2], random.Random(0)
        try:
            for kill in range(KILLS):
                before = {name: len(acknowledged[name]) for name in algorithms}
                eventually(lambda before=before: all(len(acknowledged[n]) > before[n] for n in before))
                with hold if kill % 2 else contextlib.nullcontext():
                    eventually(lambda kill=kill: not kill % 2 or hold.has_caught())
                    time.sleep(moments.uniform(0, 0.3))
                    server.kill()
                server.start()
        finally:
            stopping.set()
        for worker in workers:
            worker.result(60)
        for name in algorithms:
            trials = list(client.study(name).history())
            stored = [(trial.id, trial.params) for trial in trials if trial.state == "completed"]
            assert stored == sorted(acknowledged[name], key=lambda pair: pair[0])
            assert all(trial.outputs == outputs_of(trial.params) for trial in trials if trial.outputs)
            assert len({tuple(trial.params["x"]) for trial in trials}) == len(trials)
    assert "starts again" not in "".join(path.read_text() for path in shell.folder.glob(".err*"))
