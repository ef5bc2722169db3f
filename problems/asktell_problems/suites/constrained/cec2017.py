"""Fourteen problems of Wu, Mallipeddi and Suganthan's suite: their boxes, data and optima."""

import importlib
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range
from asktell_problems.instances import SEEDED, Instances, instance_rng
from asktell_problems.suites.constrained.outputs import numbered
from asktell_problems.textbook.functions import random_rotation

if TYPE_CHECKING:
    from asktell_problems.problem import Problem

FOLDER = "cec2017-constrained"
MOST_DIM = 100
_CONDITIONS = {"M": 3, "M1": 3, "M2": 5}  # of the organisers' matrices, which are not orthogonal
_OBJECTIVES = {
    "absolute_sum": "The sum of |z|",
    "griewank": "Griewank's function",
    "largest": "The largest z",
    "noncontinuous_rastrigin": "Rastrigin's function in steps",
    "rastrigin": "Rastrigin's function",
    "rosenbrock": "Rosenbrock's valley",
    "schwefel_2_21": "The largest |z|",
    "sine_sum": "The sum of z sin z",
}


@dataclass(frozen=True)
class _Options:
    dim: int = 50
    constrained: bool = True  # if not, the objective is the only output
    instance: int = 0  # a seed, for when there is no folder of data

    def __post_init__(self) -> None:
        require(2 <= self.dim <= MOST_DIM, f"dim must be from 2 to {MOST_DIM}, not {self.dim}")
        require(self.instance >= 0, "instance is a seed, and must not be negative")


@dataclass
class Entry:
    number: int
    objective: str  # the name of its kernel
    limits: str  # for the summary
    inequalities: int
    equalities: int
    best_known: float | None  # under the constraints, with equalities met exactly
    bound: float = 100.0
    matrices: tuple[str, ...] = ()  # M turns the point for everything; others go to the kernel
    paired: bool = False  # it treats odd and even variables apart
    like: int | None = None  # the problem whose kernel it shares

    Options = _Options
    reads_instances = True

    def __post_init__(self) -> None:
        turned = ", rotated," if "M" in self.matrices else ""
        self.__doc__ = f"{_OBJECTIVES[self.objective]}{turned} {self.limits}."

    def __call__(self, options: _Options, instances: Instances) -> "Problem":
        from asktell_problems.frame import Frame
        from asktell_problems.problem import Problem

        dim, constrained = options.dim, options.constrained
        require(dim % 2 == 0 or not self.paired, f"dim must be even, not {dim}")
        published = instances.has_folder(self._shift_file)
        shift, matrices = self._read(instances, dim) if published else self._seeded(options.instance, dim)
        # The frame is anchored at the optimum, since (shift + 1) - shift need not be exactly 1.
        target = np.full(dim, float(self.objective == "rosenbrock"))
        frame = Frame(shift + target, target)
        if "M" in matrices:
            frame = frame._replace(rotation=np.ascontiguousarray(matrices.pop("M").T))
        best_known, optimum = self._best(frame.source, matrices, constrained)
        kernels = importlib.import_module(f"{__package__}.c05_to_c26")
        return Problem(
            Space([Range("x", -self.bound, self.bound, size=dim)]),
            ("value",),
            numbered("g", self.inequalities if constrained else 0),
            getattr(kernels, f"c{self.like or self.number:02}" if constrained else self.objective),
            best_known,
            optimum,
            frame,
            data=tuple(np.ascontiguousarray(matrix.T) for matrix in matrices.values() if constrained),
            equalities=numbered("h", self.equalities if constrained else 0),
            warning="" if published else SEEDED,
        )

    @property
    def _shift_file(self) -> str:
        return f"{FOLDER}/shift_data_{self.number}.txt"

    def _read(self, instances: Instances, dim: int) -> tuple[Floats, dict[str, Floats]]:
        shift, matrices = instances.numbers(self._shift_file, dim)[:dim], {}
        for name in self.matrices:
            file = f"{FOLDER}/{name}_{self.number}_D{dim}.txt"
            found = instances.numbers(file, dim**2)
            wanted = f"{dim**2} numbers, not {len(found)}"
            require(len(found) == dim**2, f"{instances.folder}/{file} should hold {wanted}")
            matrices[name] = found.reshape(dim, dim)
        return shift, matrices

    def _seeded(self, instance: int, dim: int) -> tuple[Floats, dict[str, Floats]]:
        rng = instance_rng(instance, self.number)
        shift, matrices = rng.uniform(-0.5, 0.5, dim) * self.bound, {}
        for name in self.matrices:
            left, right = (random_rotation(dim, int(seed)) for seed in rng.integers(2**62, size=2))
            matrices[name] = left * np.geomspace(1, _CONDITIONS[name], dim) @ right
        return shift, matrices

    def _best(
        self, centre: Floats, matrices: dict[str, Floats], constrained: bool
    ) -> tuple[float | None, Floats | None]:
        """The least value and its place. For most problems that is 0 at the centre, if it is allowed."""
        if not constrained and self.objective == "largest":
            return float(-self.bound - centre.min()), np.full(len(centre), -self.bound)
        value = self.best_known if constrained else None if self.objective == "sine_sum" else 0.0
        allowed = abs(centre).max() <= self.bound
        if constrained and self.number == 5:
            sums = (matrix.sum(axis=1) for matrix in matrices.values())
            allowed &= all(np.sum(y**2 - 50 * np.cos(math.tau * y) - 40) <= 0 for y in sums)
        if constrained and self.number == 13:
            allowed &= len(centre) >= 5
        return (value, centre if value == 0 else None) if allowed else (None, None)


PROBLEMS = (
    Entry(5, "rosenbrock", "under two rippled limits", 2, 0, 0.0, bound=10.0, matrices=("M1", "M2")),
    Entry(6, "rastrigin", "under six wavy equalities", 0, 6, 0.0, bound=20.0),
    Entry(7, "sine_sum", "under a wavy equality and its negative", 0, 2, None, bound=50.0),
    Entry(8, "largest", "with two sets of partial sums at zero", 0, 2, 0.0, paired=True),
    Entry(9, "largest", "under a product and a chain of squares", 1, 1, 0.0, bound=10.0, paired=True),
    Entry(10, "largest", "with partial sums and differences at zero", 0, 2, 0.0),
    Entry(12, "rastrigin", "inside a ball but away from its centre", 2, 0, None),
    Entry(13, "rosenbrock", "where Rastrigin's function is low", 3, 0, 0.0),
    Entry(15, "schwefel_2_21", "where only certain values of it are feasible", 1, 1, 0.75 * math.pi),
    Entry(16, "absolute_sum", "where only certain values of it are feasible", 1, 1, 0.0),
    Entry(17, "griewank", "under constraints that no point meets", 1, 1, None),
    Entry(18, "noncontinuous_rastrigin", "along a chain of squares", 2, 1, None),
    Entry(25, "absolute_sum", "where only certain values are feasible", 1, 1, 0.0, matrices=("M",), like=16),
    Entry(26, "griewank", "under constraints that no point meets", 1, 1, None, matrices=("M",), like=17),
)
