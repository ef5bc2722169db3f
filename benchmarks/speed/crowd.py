"""A thousand workers on loopback, each on a connection of its own, holding and renewing a lease."""

import asyncio
import itertools
import random
import re
import resource
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path

import grpc
import numpy as np

import asktell
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.optimizer_pb2_grpc import OptimizerStub

from .measuring import VARIABLES, Row, our_server

WORKERS = 1000
RUN, LEASE = (30, 90), 20  # seconds, like all that follows
ARRIVING, LASTING = 30, 150
ALGORITHMS = ("random", "auto")


def rows(folder: Path, rounds: int) -> Iterator[Row]:
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(hard, 2**14), hard))
    for algorithm in ALGORITHMS:
        with our_server(folder / algorithm) as served, asktell.connect(served.address) as client:
            terms = {"budget": 10_000, "algorithm": algorithm, "seed": 1, "lease": LEASE}
            alone = client.create_study("alone", VARIABLES, **terms)
            times = [time.perf_counter()]
            for trial in itertools.islice(alone.trials(), 200):
                trial.tell(sum(x * x for x in trial.params.values()))
                times.append(time.perf_counter())
            study = client.create_study("s", VARIABLES, **terms)
            asks = np.concatenate(asyncio.run(_crowd(served.address)))
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            metrics = opener.open(f"{served.url}/metrics").read().decode()
            (lapses,) = re.findall(r"\nasktell_lapsed_leases_total (\d+)", metrics)
            slow, lone = np.quantile(asks, 0.99), np.quantile(np.diff(times), 0.99)
            detail = f"{slow:.3f} s, median {np.median(asks):.3f} s, of {len(asks)} asks"
            detail += f"; {study.status().running} leases held, {lapses} lapsed"
            work = f"The 99th percentile of an ask among {WORKERS:,} workers, with `{algorithm}`"
            yield Row(work, f"{slow / lone:.1f} times one worker's", detail)


async def _crowd(address: str) -> list[list[float]]:
    end = time.monotonic() + LASTING
    return await asyncio.gather(*(_worker(address, number, end) for number in range(WORKERS)))


async def _worker(address: str, number: int, end: float) -> list[float]:
    """Returns the seconds that its asks took."""
    rng, seconds, results = random.Random(number), list[float](), list[pb.Result]()
    caller = {"study": "s", "worker": f"w{number}"}
    await asyncio.sleep(rng.uniform(0, ARRIVING))
    async with grpc.aio.insecure_channel(address, [("grpc.use_local_subchannel_pool", 1)]) as channel:
        stub = OptimizerStub(channel)
        while (began := time.monotonic()) < end:
            reply = await stub.Ask(pb.AskRequest(**caller, request_id=str(len(seconds)), results=results))
            seconds.append(time.monotonic() - began)
            (trial,), done = reply.trials, min(end, time.monotonic() + rng.uniform(*RUN))
            while (left := done - time.monotonic()) > 0:
                await asyncio.sleep(min(left, LEASE / 3))
                if left > LEASE / 3:
                    await stub.RenewLeases(pb.RenewLeasesRequest(**caller, trial_ids=[trial.id]))
            results = [pb.Result(trial_id=trial.id)]
            results[0].outputs["value"].real = sum(value.real**2 for value in trial.params.values())
    return seconds
