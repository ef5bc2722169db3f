"""How quickly a server answers while one study's algorithm thinks, against how quickly it does when idle."""

import dataclasses
import os
import statistics
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import grpc
import numpy as np

import asktell
from asktell_algorithms.interface import Candidates
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.optimizer_pb2_grpc import OptimizerStub

from .measuring import VARIABLES, Row, Served, our_server, random_study

THOUGHT = 30.0  # seconds
HELD = 2_000  # trials, for the tells
PAUSE = 0.01  # seconds between calls
MANNERS = {"sleep": "waiting", "numpy": "in numpy", "python": "in pure Python"}


class Thinker:
    """A plug-in that takes its time over each single candidate, and none over a batch."""

    batch_size = 1

    @dataclasses.dataclass(frozen=True)
    class Options:
        seconds: float = THOUGHT
        manner: str = "sleep"

    def __init__(self, task: Any, options: Options, rng: np.random.Generator) -> None:
        self._width, self._options, self._asked = task.space.width, options, 0

    def ask(self, count: int, progress: float) -> Candidates:
        from threadpoolctl import threadpool_limits

        end, matrix = time.monotonic() + self._options.seconds * (count == 1), np.eye(60) + 1
        work: dict[str, Callable[[], object]] = {
            "sleep": lambda: time.sleep(0.01),
            "numpy": lambda: np.linalg.cholesky(matrix @ matrix.T + np.exp(-matrix)),
            "python": lambda: sum(k * k for k in range(1000)),
        }
        with threadpool_limits(1):
            while time.monotonic() < end:
                work[self._options.manner]()
        keys, self._asked = np.arange(self._asked, self._asked + count), self._asked + count
        return Candidates(keys, np.tile(keys[:, None] / 1e6, self._width))

    def tell(self, keys: Any, values: Any, points: Any = None) -> None:
        pass

    def save(self) -> dict[str, Any]:
        return {"asked": self._asked}

    def restore(self, state: dict[str, Any]) -> None:
        self._asked = state["asked"]


def with_plug_in(folder: Path, name: str, target: str) -> dict[str, str]:
    """The environment of a server that has it installed."""
    (package := folder / f"{name}-1.dist-info").mkdir(exist_ok=True)
    (package / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
    (package / "entry_points.txt").write_text(f"[asktell.algorithms]\n{name} = {target}\n")
    return os.environ | {
        "PYTHONPATH": os.pathsep.join([str(folder), str(Path(__file__).resolve().parents[2])])
    }


def rows(folder: Path, rounds: int) -> Iterator[Row]:
    environment = with_plug_in(folder, "thinker", f"{__name__}:Thinker")
    for manner, words in MANNERS.items():
        with (
            our_server(folder / manner, environment) as served,
            grpc.insecure_channel(served.address) as channel,
        ):
            with asktell.connect(served.address) as client:
                algorithm = {"name": "thinker", "manner": manner}
                client.create_study("busy", VARIABLES, budget=10**6, algorithm=algorithm, lease="1h")
                random_study(client, "other")
            calls = _calls(stub := OptimizerStub(channel), served)
            _latencies(calls, 1.0)  # warms up
            idle = _latencies(calls, THOUGHT / 4)
            (asking := threading.Thread(target=stub.Ask, args=[pb.AskRequest(study="busy")])).start()
            busy = _latencies(calls, THOUGHT - 2)
            asking.join()
        ratios = {name: busy[name] / idle[name] for name in calls}
        detail = "; ".join(f"{name} {ratios[name]:.1f} ({1e3 * busy[name]:.1f} ms)" for name in calls)
        yield Row(
            f"Calls while a study thinks {words}", f"{max(ratios.values()):.1f} times idle at worst", detail
        )


def _calls(stub: OptimizerStub, served: Served) -> dict[str, Callable[[], object]]:
    held = list(
        stub.Ask(pb.AskRequest(study="busy", worker="w", max_count=HELD, packed=True)).packed_trials.trial_ids
    )
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def tell(study: str, trial_id: int) -> object:
        result = pb.Result(trial_id=trial_id, outputs={"value": pb.Value(real=1.0)})
        return stub.Tell(pb.TellRequest(study=study, results=[result]))

    return {
        "its tell": lambda: tell("busy", held.pop()),
        "its renewal": lambda: stub.RenewLeases(
            pb.RenewLeasesRequest(study="busy", worker="w", trial_ids=held[:1])
        ),
        "its status": lambda: stub.GetStudy(pb.GetStudyRequest(study="busy")),
        "its page": lambda: opener.open(f"{served.url}/api/study?name=busy").read(),
        "metrics": lambda: opener.open(f"{served.url}/metrics").read(),
        "another's cycle": lambda: tell("other", stub.Ask(pb.AskRequest(study="other")).trials[0].id),
    }


def _latencies(calls: dict[str, Callable[[], object]], seconds: float) -> dict[str, float]:
    """The median of each, taken in turn for so long."""
    taken, end = {name: list[float]() for name in calls}, time.monotonic() + seconds
    while time.monotonic() < end:
        for name, call in calls.items():
            time.sleep(PAUSE)
            began = time.perf_counter()
            call()
            taken[name].append(time.perf_counter() - began)
    return {name: statistics.median(times) for name, times in taken.items()}
