"""The fifteen functions: which base each has, and how its variables fall into blocks."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from asktell_algorithms.errors import require
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range
from asktell_problems.instances import SEEDED, Instances
from asktell_problems.suites.large_scale.data import Data, Shape, file_name, read, seeded
from asktell_problems.suites.large_scale.layout import (
    ACKLEY,
    ELLIPTIC,
    RASTRIGIN,
    ROSENBROCK,
    SCHWEFEL,
    SPHERE,
    Block,
    lay_out,
)

if TYPE_CHECKING:
    from asktell_problems.problem import Problem

PLACES = 1000  # in all blocks together
_BASES = {  # with the box's reach either side of zero
    ELLIPTIC: ("An elliptic bowl", 100.0),
    RASTRIGIN: ("Rastrigin's function", 5.0),
    ACKLEY: ("Ackley's function", 32.0),
    SCHWEFEL: ("Schwefel's function 1.2", 100.0),
    ROSENBROCK: ("Rosenbrock's valley", 100.0),
}


@dataclass(frozen=True)
class _Options:
    instance: int = 0  # a seed, for when there is no folder of data

    def __post_init__(self) -> None:
        require(self.instance >= 0, "instance is a seed, and must not be negative")


@dataclass
class Function:
    number: int
    base: int
    blocks: int = 0  # rotated ones; any variables left over make one more
    overlap: int = 0  # variables that a block shares with the next
    conflicting: bool = False  # each block has a shift of its own, so no point suits them all

    Options = _Options
    reads_instances = True

    def __post_init__(self) -> None:
        name, bound = _BASES[self.base]
        dim = PLACES - self.overlap * (self.blocks - 1)
        self._shape = Shape(dim, PLACES if self.conflicting else dim, self.blocks, bound)
        sharing = " that conflict" if self.conflicting else " that overlap" if self.overlap else ""
        blocks = f", with {self.blocks} rotated blocks{sharing}" if self.blocks else ", shifted"
        self.__doc__ = f"{name} in {dim} variables{blocks}."

    def __call__(self, options: _Options, instances: Instances) -> "Problem":
        from asktell_problems.problem import Problem
        from asktell_problems.suites.large_scale.kernels import evaluate

        shape, published = self._shape, instances.has_folder(file_name(self.number, "xopt"))
        data = (
            read(instances, self.number, shape) if published else seeded(options.instance, self.number, shape)
        )
        optimum = data.shift + (self.base == ROSENBROCK)
        known = not self.conflicting and abs(optimum).max() <= shape.bound
        return Problem(
            Space([Range("x", -shape.bound, shape.bound, size=shape.dim)]),
            ("value",),
            (),
            evaluate,
            best_known=0.0 if known else None,
            optimum=optimum if known else None,
            data=(lay_out(self._blocks(data)),),
            warning="" if published else SEEDED,
        )

    def _blocks(self, data: Data) -> list[Block]:
        blocks, place = [], 0
        for j, (size, weight) in enumerate(zip(data.sizes, data.weights, strict=True)):
            variables = data.order[place - j * self.overlap :][:size]
            shift = data.shift[place : place + size] if self.conflicting else data.shift[variables]
            blocks.append(Block(self.base, variables, shift, weight, data.rotations[size]))
            place += size
        if place < PLACES:
            base, rest = SPHERE if blocks and self.base == SCHWEFEL else self.base, data.order[place:]
            blocks.append(Block(base, rest, data.shift[rest] + (base == ROSENBROCK)))
        return blocks


FUNCTIONS = (
    Function(1, ELLIPTIC),
    Function(2, RASTRIGIN),
    Function(3, ACKLEY),
    Function(4, ELLIPTIC, 7),
    Function(5, RASTRIGIN, 7),
    Function(6, ACKLEY, 7),
    Function(7, SCHWEFEL, 7),
    Function(8, ELLIPTIC, 20),
    Function(9, RASTRIGIN, 20),
    Function(10, ACKLEY, 20),
    Function(11, SCHWEFEL, 20),
    Function(12, ROSENBROCK),
    Function(13, SCHWEFEL, 20, overlap=5),
    Function(14, SCHWEFEL, 20, overlap=5, conflicting=True),
    Function(15, SCHWEFEL),
)
