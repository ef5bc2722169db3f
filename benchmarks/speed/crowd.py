"""A thousand workers on loopback, each on a connection of its own, holding and renewing a lease."""

import asyncio
import itertools
import random
import re
import resource
import time
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import grpc
import numpy as np
from benchmarks.thinking import STUDIES, sizing

import asktell
from asktell.wire.results import result_message
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.optimizer_pb2_grpc import OptimizerStub
from asktell_proto.values import read_values

from .measuring import VARIABLES, Row, our_server

WORKERS = 1000
RUN, LEASE = (30, 90), 20  # seconds, like all that follows
ARRIVING, LASTING = 30, 150
WARMING = 200  # runs of one worker, before the crowd comes

Simulator = Callable[[dict[str, Any]], dict[str, Any]]


def _bowl(params: dict[str, Any]) -> dict[str, Any]:
    return {"value": sum(x * x for x in params.values())}


def _studies() -> Iterator[tuple[str, Simulator, dict[str, Any]]]:
    yield "`random`", _bowl, {"variables": VARIABLES, "algorithm": "random"}
    yield "`auto`", _bowl, {"variables": VARIABLES}
    simulate, variable, keys = sizing(STUDIES["medium"])
    keys |= {"variables": {"x": variable}, "minimize": "f"}
    yield "`auto` on 120 variables and 100 terms", lambda params: simulate(np.array(params["x"])), keys


def rows(folder: Path, rounds: int) -> Iterator[Row]:
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(hard, 2**14), hard))
    for number, (words, simulate, keys) in enumerate(_studies()):
        with our_server(folder / str(number)) as served, asktell.connect(served.address) as client:
            study = client.create_study("s", budget=10_000, seed=1, lease=LEASE, **keys)
            times = [time.perf_counter()]
            for trial in itertools.islice(study.trials(), WARMING):
                trial.tell(simulate(trial.params))
                times.append(time.perf_counter())
            asks = np.concatenate(asyncio.run(_crowd(served.address, simulate)))
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            metrics = opener.open(f"{served.url}/metrics").read().decode()
            (lapses,) = re.findall(r"\nasktell_lapsed_leases_total (\d+)", metrics)
            slow, lone = np.quantile(asks, 0.99), np.quantile(np.diff(times), 0.99)
            detail = f"{slow:.3f} s, median {np.median(asks):.3f} s, of {len(asks)} asks"
            detail += f"; {lapses} leases lapsed"
            detail += f"; one worker's last 50 took {np.median(np.diff(times)[-50:]):.3f} s in the median"
            work = f"The 99th percentile of an ask among {WORKERS:,} workers, with {words}"
            yield Row(work, f"{slow / lone:.1f} times one worker's", detail)


async def _crowd(address: str, simulate: Simulator) -> list[list[float]]:
    end = time.monotonic() + LASTING
    return await asyncio.gather(*(_worker(address, simulate, number, end) for number in range(WORKERS)))


async def _worker(address: str, simulate: Simulator, number: int, end: float) -> list[float]:
    """Returns the seconds that it waited for each trial."""
    rng, seconds, results = random.Random(number), list[float](), list[pb.Result]()
    caller, request_ids = {"study": "s", "worker": f"w{number}"}, map(str, itertools.count())
    await asyncio.sleep(rng.uniform(0, ARRIVING))
    async with grpc.aio.insecure_channel(address, [("grpc.use_local_subchannel_pool", 1)]) as channel:
        stub, began = OptimizerStub(channel), time.monotonic()
        while time.monotonic() < end:
            request = pb.AskRequest(
                **caller, request_id=next(request_ids), results=results, wait={"seconds": 10}
            )
            trials, results = (await stub.Ask(request, timeout=20)).trials, []
            for trial in trials:
                seconds.append(time.monotonic() - began)
                done = min(end + LEASE, time.monotonic() + rng.uniform(*RUN))
                while (left := done - time.monotonic()) > 0:
                    await asyncio.sleep(min(left, LEASE / 3))
                    await stub.RenewLeases(pb.RenewLeasesRequest(**caller, trial_ids=[trial.id]))
                results = [result_message(trial.id, simulate(read_values(trial.params)))]
                began = time.monotonic()
        await stub.Tell(pb.TellRequest(**caller, results=results))
    return seconds
