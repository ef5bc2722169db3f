"""Joins a function's components with its data, into the arrays that the kernel runs."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.errors import require
from asktell_problems.suites.bounded.sources import Published, Seeded
from asktell_problems.suites.bounded.steps import Component, Op, Step


class Program(NamedTuple):
    """Of the same types for every function, so that the kernel is compiled once."""

    steps: Ints  # rows of component, op, and a matrix's index or a group's start and size
    vectors: Floats  # a row for each step
    matrices: Floats
    centres: Floats  # this and the next three have an entry for each component
    sigmas: Floats
    scales: Floats
    biases: Floats
    damped: bool
    noise: float


def assemble(
    components: tuple[Component, ...], centres: Floats, source: Published | Seeded, damped: bool, noise: float
) -> Program:
    """The program of these components, with their matrices and biases from the source."""
    dim = centres.shape[1]
    steps, vectors = _steps(components, centres)
    matrices = _matrices(components, source, dim)
    scales = [
        part.scale(matrices[c] if len(matrices) else np.eye(dim)) if callable(part.scale) else part.scale
        for c, part in enumerate(components)
    ]
    return Program(
        steps,
        vectors,
        matrices,
        centres,
        np.array([part.sigma for part in components], dtype=np.float64),
        np.array(scales, dtype=np.float64),
        source.biases(len(components)),
        damped,
        float(noise),
    )


def _steps(components: tuple[Component, ...], centres: Floats) -> tuple[Ints, Floats]:
    dim = centres.shape[1]
    rows: list[tuple[int, int, int, int]] = []
    vectors = np.zeros((sum(len(part.steps) for part in components), dim))
    for c, part in enumerate(components):
        start, size = 0, dim
        for step in part.steps:
            if step.op == Op.GROUP:
                start, size = _group(step, dim)
            if step.vector:
                vectors[len(rows), :size] = step.vector(centres[c, start : start + size])
            rows.append((c, step.op, c + step.index if step.op == Op.ROTATE else start, size))
    return np.array(rows, dtype=np.int64), vectors


def _group(step: Step, dim: int) -> tuple[int, int]:
    """Its start and size. Shares are rounded up, and the last group takes the rest."""
    sizes = [-(-tenths * dim // 10) for tenths in step.tenths]
    sizes.append(dim - sum(sizes))
    require(
        sizes[-1] > 0,
        f"dim {dim} leaves no variable for the last of a hybrid's {len(sizes)} groups; multiples of 10 do",
    )
    return sum(sizes[: step.index]), sizes[step.index]


def _matrices(components: tuple[Component, ...], source: Published | Seeded, dim: int) -> Floats:
    """A hybrid shuffles straight after it rotates, so its matrix does both."""
    used = [c + index for c, part in enumerate(components) for index in part.indices(Op.ROTATE)]
    matrices = source.matrices(max(used) + 1) if used else np.empty((0, dim, dim))
    if hybrids := [c for c, part in enumerate(components) if part.indices(Op.GROUP)]:
        orders = source.orders(max(hybrids) + 1)
        for c in hybrids:
            matrices[c] = matrices[c][:, orders[c]]
    return matrices
