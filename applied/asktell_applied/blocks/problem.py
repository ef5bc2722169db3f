"""The problem `superblock` (Navarro-Mateu, Makki and Cocho-Bermejo, 2018), and its published designs."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import check_between
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range
from asktell_applied.blocks.model import GENES, OBJECTIVES, Model, evaluate, model_of
from asktell_applied.blocks.site import Rules, cerda_grid
from asktell_applied.tool import reference_file, text_of
from asktell_problems.experiments.selection import Selection
from asktell_problems.instances import Instances
from asktell_problems.problem import Problem

_GENOMES = "urban/paper-genomes.csv"
_IDEAL = (12649.0, 15000.0, 48.0, 53960.0)
# The paper's sunlit faces of courtyards and of facades. Its tables have the two rows the wrong way round.
_PUBLISHED_SUN = {
    57: (3473, 1813),
    26: (2620, 5158),
    81: (2069, 6569),
    2: (2839, 3604),
    54: (2933, 3117),
    52: (2876, 3632),
}


@dataclass(frozen=True)
class Options(Rules):
    min_density: float = 0.0  # inhabitants to a square kilometre; without it, an empty site is on the front

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between(0, 1e9, min_density=self.min_density)


def superblock(options: Options) -> Problem:
    """Sixteen of Barcelona's blocks, for sun in courtyards and on facades, open links and density."""
    variables = [
        Range(name, low, high, None if step == 1 else step, integer=step == 1, size=16)
        for name, (low, high, step) in GENES.items()
    ]
    return Problem(
        Space(variables),
        OBJECTIVES,
        ("too_sparse",) * (options.min_density > 0),
        _negated,
        data=(model_of(cerda_grid(options.cell), options), options.min_density),
        maximize=True,
        volume_box=(tuple(-best for best in _IDEAL), (0.0,) * 4),
    )


vars(superblock)["Options"] = Options


@kernel
def _negated(points: Floats, out: Floats, model: Model, min_density: float) -> None:
    evaluate(points, out, model)
    if min_density > 0:
        out[:, 4] = min_density - out[:, 3]
    out[:, :4] *= -1


class Genomes:
    """Our model's values for the six designs that the paper prints."""

    def check(self, case: Selection, instances: Instances) -> None:
        reference_file(instances, _GENOMES)

    def figures(
        self, options: Mapping[str, Any], case: Selection, seed: int, instances: Instances
    ) -> dict[str, float]:
        rows = list(csv.DictReader(text_of(reference_file(instances, _GENOMES)).splitlines()))
        points = [
            [float(row[gene]) for gene in GENES for row in rows if int(row["individual"]) == number]
            for number in _PUBLISHED_SUN
        ]
        values = -superblock(Options()).evaluate(np.array(points))
        published = np.array([*_PUBLISHED_SUN.values()])
        found = {
            f"{OBJECTIVES[k]}_correlation": np.corrcoef(values[:, k], published[:, k])[0, 1] for k in range(2)
        }
        for number, own in zip(_PUBLISHED_SUN, values, strict=True):
            found |= {f"{name}_of_{number}": value for name, value in zip(OBJECTIVES, own, strict=True)}
        return {name: float(value) for name, value in found.items()}


GENOMES = Genomes()
