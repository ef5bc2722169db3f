"""Shops to solve, and the processes that solve them."""

import json
import random

from support import eventually


def random_shop(jobs, operations, job="Rad {}", machine="Fräse {}"):
    """In the form of `support.schedules`, with two machines for each operation."""
    rng = random.Random(1)
    return {
        job.format(j): {
            f"op{k}": {machine.format(m): rng.randint(1, 99) for m in rng.sample(range(operations), 2)}
            for k in range(1, operations + 1)
        }
        for j in range(jobs)
    }


def process_of(server, job, attempt=1):
    """The id that the server's log gives."""

    def started():
        lines = server.process.err.read_text().split("\n")[:-1]
        events = [json.loads(line) for line in lines if '"job running"' in line]
        return [event["pid"] for event in events if event["job"] == job][attempt - 1 :]

    return eventually(started)[0]


def searching(job, beyond=0):
    """Its first status with more evaluations than that."""
    return next(status for status in job.watch() if status.evaluations > beyond)
