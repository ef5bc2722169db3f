"""A shop's routings, for the methods that can use more than its shape."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints


class Shop(NamedTuple):
    """Operations are numbered job by job, in route order. A *mode* is one way to run one of them.

    A plan is a point: a sequence of jobs, in which the k-th mention of a job is its k-th operation, and
    then, unless every operation has only one, the place of each operation's mode among its own.
    """

    first_operation: Ints  # of each job, and then the number of operations
    job: Ints  # of each operation
    first_mode: Ints  # of each operation, and then the number of modes
    machine: Ints  # of each mode
    time: Floats  # of each mode
    machines: int


def shop_of(jobs: list[list[list[tuple[int, float]]]], machines: int) -> Shop:
    """From the machine and time of each mode of each operation of each job."""
    operations = [operation for job in jobs for operation in job]
    modes = [mode for operation in operations for mode in operation]
    lengths = [len(job) for job in jobs]
    return Shop(
        np.cumsum([0, *lengths], dtype=np.int64),
        np.repeat(np.arange(len(jobs), dtype=np.int64), lengths),
        np.cumsum([0, *map(len, operations)], dtype=np.int64),
        np.array([machine for machine, _ in modes], dtype=np.int64),
        np.array([time for _, time in modes], dtype=np.float64),
        machines,
    )
