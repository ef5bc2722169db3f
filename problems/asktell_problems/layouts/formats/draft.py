"""A floor while it is read, and the checks that all formats share."""

import math

from asktell_algorithms.errors import InputError, require, unknown
from asktell_problems.layouts.floor import MAX_DEPARTMENTS, Department, Distance, Floor
from asktell_problems.layouts.formats.headings import role_of
from asktell_problems.parsing.names import folded
from asktell_problems.parsing.tokens import LARGEST, shown

DISTANCES: dict[str, Distance] = {
    "rectilinear": "rectilinear",
    "manhattan": "rectilinear",
    "euclidean": "euclidean",
}


class Draft:
    def __init__(self) -> None:
        self.notes: list[str] = []
        self.departments: list[Department] = []
        self.ignored: list[str] = []  # columns and keys that hold numbers
        self._places: dict[str, int] = {}
        self._aliases: dict[str, int] = {}
        self._alike: dict[str, list[int]] = {}
        self._flows: dict[tuple[int, int], float] = {}
        self._size: dict[str, float] = {}
        self._distance: Distance = "rectilinear"

    def set_size(self, side: str, length: float) -> None:
        self._size[side] = _positive(length, f"the floor's {side}")

    def set_distance(self, word: str) -> None:
        if folded(word) not in DISTANCES:
            raise unknown("distance", word[:40], DISTANCES)
        self._distance = DISTANCES[folded(word)]

    def add_department(
        self, name: str, area: float, ratio: float = 0, side: float = 0, spare: bool = False, alias: str = ""
    ) -> None:
        """A limit of 0 is none. Flows may call it by its `alias`, too."""
        require(name, "a department has no name")
        require(name not in self._places, f"the department {shown(name)} is listed twice")
        require(len(self._places) < MAX_DEPARTMENTS, f"there are more than {MAX_DEPARTMENTS} departments")
        of = f"of department {shown(name)}"
        _positive(area, f"the area {of}")
        require(ratio == 0 or ratio >= 1, f"the greatest ratio {of} is {ratio:g}; it is at least 1, a square")
        require(side >= 0, f"the least side {of} is {side:g}, which is negative")
        fits = side <= math.sqrt(area) * (1 + 1e-9)
        require(fits, f"the least side {of} is {side:g}, too long for its area of {area:g}")
        require(alias not in self._aliases, f"the id {shown(alias)} is listed twice")
        self._places[name] = len(self.departments)
        self._alike.setdefault(folded(name), []).append(len(self.departments))
        if alias:
            self._aliases[alias] = len(self.departments)
        self.departments.append(Department(name, area, ratio or math.inf, side, spare))

    def add_flow(self, source: str, target: str, flow: float) -> None:
        """Flows that are listed again add up, as for several products."""
        pair = (self.place(source), self.place(target))
        what = f"the flow from {shown(source)} to {shown(target)}"
        require(flow >= 0, f"{what} is {flow:g}, which is negative")
        if flow and source != target:
            self._flows[pair] = self._flows.get(pair, 0) + _positive(flow, what)

    def has(self, name: str) -> bool:
        return self._find(name) is not None

    def place(self, name: str) -> int:
        if (place := self._find(name)) is None:
            raise unknown("department", name[:80], self._places)
        return place

    def _find(self, name: str) -> int | None:
        for places in (self._places, self._aliases):
            if name in places:
                return places[name]
        alike = self._alike.get(folded(name), [])
        return alike[0] if len(alike) == 1 else None

    def floor(self, width: float | None, height: float | None, distance: Distance | None) -> Floor:
        """What is given here takes the place of the file's."""
        require(not all(department.spare for department in self.departments), "it has no departments")
        for side, length in (("width", width), ("height", height)):
            if length is not None:
                self.set_size(side, length)
            require(side in self._size, f"the floor's {side} is missing; add it, or set the option {side}")
        size = self._size["width"], self._size["height"]
        return Floor(self.departments, self._flows, *size, distance or self._distance, self._warning())

    def _warning(self) -> str:
        warnings = [*self.notes]
        if ignored := [shown(key) for key in dict.fromkeys(self.ignored) if role_of(key) != "note"]:
            warnings.append(f"the layout takes no account of {', '.join(ignored[:20])}")
        if all(d.ratio == math.inf and not d.side for d in self.departments):
            warnings.append(
                "no department has a max_ratio or a min_side, so they may come out as thin strips"
            )
        return "; ".join(warnings)


def _positive(number: float, what: str) -> float:
    if not 1 / LARGEST <= number <= LARGEST:
        cause = "negative" if number < 0 else f"not from {1 / LARGEST:g} to {LARGEST:g}"
        raise InputError(f"{what} is {number:g}, which is {cause if number else 'not positive'}")
    return float(number)
