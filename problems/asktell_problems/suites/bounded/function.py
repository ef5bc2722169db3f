"""A row of a suite's table, which is also the factory of its problem."""

from collections.abc import Callable
from dataclasses import dataclass, make_dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range
from asktell_problems.instances import Instances
from asktell_problems.suites.bounded.program import assemble
from asktell_problems.suites.bounded.sources import Files, Published, Seeded
from asktell_problems.suites.bounded.steps import Component

if TYPE_CHECKING:
    from asktell_problems.problem import Problem

MOST_DIM = 1_000  # a function has up to ten matrices with the square of that


@dataclass(frozen=True)
class Options:
    dim: int = 30
    instance: int = 0  # the seed of whatever is not read from the organisers' files

    def __post_init__(self) -> None:
        require(2 <= self.dim <= MOST_DIM, f"dim must be from 2 to {MOST_DIM}, not {self.dim}")
        require(self.instance >= 0, "instance is a seed, and must not be negative")


@dataclass
class Function:
    summary: str
    components: tuple[Component, ...]
    files: Files
    reach: float = 100.0  # of the box, either side of zero
    offset: float = 0.0  # the value at the optimum
    damped: bool = False  # the components are weighted as in 2005, and not by inverse distance
    noise: float = 0.0  # the value is multiplied by 1 + noise |N(0, 1)|
    move_centres: Callable[[Floats], None] | None = None  # in place, once they are read or drawn
    dim: int = 30  # by default

    reads_instances: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self.__doc__ = self.summary

    def __call__(self, options: Options, instances: Instances) -> "Problem":
        from asktell_problems.frame import Frame  # these load numba, which a mere listing does not need
        from asktell_problems.problem import Problem
        from asktell_problems.suites.bounded.evaluation import evaluate

        seeded = Seeded(self.files, options.dim, self.reach, options.instance)
        source = Published(instances, seeded) if instances.has_folder(self.files.centres) else seeded
        centres = source.centres(len(self.components))
        if self.move_centres:
            self.move_centres(centres)
        program = assemble(self.components, centres, source, self.damped, self.noise)
        return Problem(
            Space([Range("x", -self.reach, self.reach, size=options.dim)]),
            ("value",),
            (),
            evaluate,
            best_known=self.offset,
            optimum=program.centres[program.biases.argmin()].copy(),
            frame=Frame(draws=2 if self.noise else 0, bias=self.offset),
            data=tuple(program),
            warning=source.warning,
        )

    @property
    def Options(self) -> Any:  # noqa: N802
        return make_dataclass("Options", [("dim", int, self.dim)], bases=(Options,), frozen=True)
