"""A checker of schedules that shares no code with the product, and random shops to try it on.

A shop is `{job: {operation: {machine: time}}}`, with operations in route order.
"""

import csv
import io
import itertools
import math
from collections import defaultdict

from hypothesis import strategies as st


def check_schedule(jobs, rows, speeds=None):
    """Returns the makespan. Without `speeds`, all work runs at speed 1."""
    placed = {(row["job"], row["operation"]): row for row in rows}
    assert len(placed) == len(rows), "an operation is there twice"
    wanted = {(job, operation) for job, route in jobs.items() for operation in route}
    assert placed.keys() == wanted, f"operations are missing or unknown: {placed.keys() ^ wanted}"
    assert all(math.isfinite(row[key]) for row in rows for key in ("start", "end")), "a time is not finite"
    makespan = max(row["end"] for row in rows)
    slack = 2e-9 + 1e-12 * makespan  # rounding in sums of real times

    for (job, operation), row in placed.items():
        times, speed = jobs[job][operation], row.get("speed", 1)
        assert row["machine"] in times, f"the machine is not eligible: {row}"
        assert speed in (speeds or [1]), f"there is no such speed: {row}"
        assert row["start"] >= 0, f"it starts before 0: {row}"
        duration = times[row["machine"]] / speed
        assert abs(row["end"] - row["start"] - duration) <= slack, f"the duration is not {duration}: {row}"

    for job, route in jobs.items():
        for before, after in itertools.pairwise(placed[job, operation] for operation in route):
            assert before["end"] <= after["start"] + slack, f"out of route order: {before}, {after}"

    # Work of no length may touch other work, but not interrupt it. Midpoints order both despite rounding.
    for work in _by_machine(rows).values():
        work.sort(key=lambda row: row["start"] + row["end"])
        for before, after in itertools.pairwise(work):
            assert before["end"] <= after["start"] + slack, f"they overlap: {before}, {after}"
    return makespan


def energy_cost(jobs, rows, rates, standby=0.25, time_price=15):
    """`rates` is by machine name. A machine stands by from time 0 until its last operation ends."""
    cost = time_price * max(row["end"] for row in rows)
    for machine, work in _by_machine(rows).items():
        durations = [jobs[row["job"]][row["operation"]][machine] / row["speed"] for row in work]
        power = [rates[machine] * row["speed"] ** 2 for row in work]
        cost += sum(p * duration for p, duration in zip(power, durations, strict=True))
        cost += standby * rates[machine] * (max(row["end"] for row in work) - sum(durations))
    return cost


def _by_machine(rows):
    work = defaultdict(list)
    for row in rows:
        work[row["machine"]].append(row)
    return work


@st.composite
def shops(draw, flexible):
    """With zero and fractional times, jobs of unequal length that revisit a machine, and shops of one."""
    machines = st.sampled_from([f"M{k}" for k in range(1, draw(st.integers(1, 5)) + 1)])
    whole = st.integers(0, 20)
    fractions = st.integers(0, 2000).map(lambda hundredths: hundredths / 100)
    times = draw(st.sampled_from([whole, whole | fractions, st.sampled_from([0, 0, 1, 2])]))
    operations = st.dictionaries(machines, times, min_size=1, max_size=4 if flexible else 1)
    routes = draw(st.lists(st.lists(operations, min_size=1, max_size=6), min_size=1, max_size=6))
    return {
        f"J{j}": {f"op{k}": operation for k, operation in enumerate(route, 1)}
        for j, route in enumerate(routes, 1)
    }


def as_csv(jobs):
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["job", "operation", "machine", "time"])
    for job, route in jobs.items():
        for operation, times in route.items():
            writer.writerows([job, operation, machine, time] for machine, time in times.items())
    return text.getvalue()
