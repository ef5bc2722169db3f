"""A floor and its departments, with the names that its planner gave."""

import itertools
import math
import statistics
from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

from asktell_algorithms.errors import require

Distance: TypeAlias = Literal["rectilinear", "euclidean"]

MAX_DEPARTMENTS = 1000
_ROUNDING = 1e-3  # the share of the floor by which the areas may miss it; the cuts absorb that


class Department(NamedTuple):
    name: str
    area: float
    ratio: float = math.inf  # the most that its longer side may be of its shorter one
    side: float = 0.0  # the least that either may be
    spare: bool = False  # floor that nobody uses: it has any shape, and the loop need not reach it


class Floor(NamedTuple):
    departments: list[Department]
    flows: dict[tuple[int, int], float]  # from and to, as places in `departments`; none is zero
    width: float
    height: float
    distance: Distance = "rectilinear"
    warning: str = ""


def filled(floor: Floor) -> Floor:
    """With pieces of spare floor for what the departments leave, since a slicing tree fills all of it."""
    whole, used = floor.width * floor.height, math.fsum(d.area for d in floor.departments)
    size = f"{floor.width:g} x {floor.height:g} = {whole:g}"
    require(used <= whole * (1 + _ROUNDING), f"the areas add up to {used:g}, but the floor is only {size}")
    require(
        used >= whole * 1e-4, f"the areas add up to only {used:g} on a floor of {size}; check their units"
    )
    if used >= whole * (1 - _ROUNDING):
        require(len(floor.departments) > 1, "one department that fills the floor leaves nothing to arrange")
        return floor
    taken = {department.name for department in floor.departments}
    names = (name for k in itertools.count(1) if (name := f"spare {k}") not in taken)
    pieces = _pieces(whole - used, [d.area for d in floor.departments if not d.spare])
    spare = [Department(name, area, spare=True) for area, name in zip(pieces, names, strict=False)]
    return floor._replace(departments=floor.departments + spare)


def _pieces(spare: float, areas: list[float]) -> Iterator[float]:
    """Small ones let departments keep their shapes. Large ones keep their number down."""
    small, most = statistics.median(areas) / 2, max(4, len(areas) // 2)
    while spare > most * small:
        yield spare / 3
        spare -= spare / 3
    count = math.ceil(spare / small)
    yield from [spare / count] * count
