"""What a job that takes every core costs a study on the same server."""

import random
from collections.abc import Iterator
from pathlib import Path

import asktell

from .measuring import Row, Turns, cycle_of, our_server, random_study, rate_of


def rows(folder: Path, rounds: int) -> Iterator[Row]:
    rng = random.Random(1)
    routes = (" ".join(f"{m} {rng.randint(1, 99)}" for m in rng.sample(range(20), 20)) for _ in range(20))
    shop = asktell.Instance("shop.txt", "\n".join(["20 20", *routes]))
    with our_server(folder) as ours, asktell.connect(ours.address) as client:
        cycle = cycle_of(random_study(client, "one"))

        def beside_a_job() -> float:
            job = client.start_job("jobshop", instance=shop, seconds=600)
            next(status for status in job.watch() if status.evaluations)
            rate = rate_of(cycle, 2)
            job.delete()
            return rate

        turns = Turns({"beside": beside_a_job, "alone": lambda: rate_of(cycle, 2)}, rounds)
    ratio = f"{turns.ratio('beside', 'alone')} times its rate alone"
    yield Row("`trials()` while a job searches on every core", ratio, turns.rate("beside"))
