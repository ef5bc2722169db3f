"""The time that `auto` takes to ask and be told, as its archive grows. Prints a Markdown table."""

import argparse
import itertools
import time

import numpy as np
from benchmarks.markdown import print_heading, print_row

from asktell_algorithms import registry
from asktell_algorithms.ranking import Criteria, Limit
from asktell_algorithms.space import Space
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Range

MARKS = (0, 100, 300, 1_000, 3_000, 10_000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, default=30)
    parser.add_argument("--runs", type=int, default=MARKS[-1])
    options = parser.parse_args()
    rng = np.random.default_rng(0)
    rotation = np.linalg.qr(rng.normal(size=(options.variables,) * 2))[0]
    shift = rng.uniform(-3, 3, options.variables)
    task = Task(Space([Range("x", -5, 5, size=options.variables)]), Criteria(1, (Limit(),)), options.runs)
    algorithm, times = registry.create("auto", {}, task, seed=1), []
    for run in range(options.runs):
        began = time.perf_counter()
        keys, points = algorithm.ask(1, run / options.runs)
        asked = time.perf_counter()
        z = (points - shift) @ rotation  # ripples keep both of its searches at work to the end
        algorithm.tell(keys, np.column_stack([(z * z - np.cos(3 * z)).sum(axis=1), z[:, 0] + 1]))
        times.append((asked - began, time.perf_counter() - asked))

    print_heading("Runs so far", "Median ask, ms", "99th percentile", "Mean tell, ms")
    for first, last in itertools.pairwise(MARKS):
        if first < options.runs:
            asks, tells = 1e3 * np.array(times[first:last]).T
            figures = np.median(asks), np.percentile(asks, 99), tells.mean()
            print_row(f"{first:,} to {first + len(asks):,}", *(f"{ms:.1f}" for ms in figures))


if __name__ == "__main__":
    main()
