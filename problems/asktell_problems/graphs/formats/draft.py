"""A graph as a reader gathers it by name."""

from array import array
from collections.abc import Iterable, Sequence
from typing import Any

from asktell_problems.graphs.graph import Graph, graph_of
from asktell_problems.parsing.names import folded
from asktell_problems.parsing.tokens import shown


class _Numerals(Sequence[str]):
    """Numbers as names, and then others. A header of a few characters may announce a million."""

    def __init__(self, numbers: range, others: list[str]) -> None:
        self._numbers, self._others = numbers, others

    def __len__(self) -> int:
        return len(self._numbers) + len(self._others)

    def __getitem__(self, place: Any) -> Any:
        count = len(self._numbers)
        return str(self._numbers[place]) if place < count else self._others[place - count]


class Draft:
    def __init__(self) -> None:
        self.places: dict[str, int] = {}
        self.notes: list[str] = []
        self._one, self._other = array("i"), array("i")
        self._numbers, self._unused = range(0), 0  # of those, how many have no entry in `places`

    def number(self, numbers: range, used: Iterable[int]) -> None:
        """Makes these the first vertices. Only the `used` can be found by name."""
        self.places = {str(number): number - numbers.start for number in sorted(set(used))}
        self._numbers, self._unused = numbers, len(numbers) - len(self.places)

    def vertex(self, name: str) -> int:
        return self.places.setdefault(name, len(self.places) + self._unused)

    def edge(self, one: str, other: str) -> None:
        self._one.append(self.vertex(one))
        self._other.append(self.vertex(other))

    def graph(self) -> Graph:
        alike: dict[str, str] = {}
        for name in self.places:
            if (first := alike.setdefault(folded(name).strip(".\0"), name)) != name:
                self.notes.append(f"{shown(first)} and {shown(name)} are taken as two vertices")
                break
        names: Sequence[str] = list(self.places)
        if self._unused:
            names = _Numerals(self._numbers, list(names[len(self._numbers) - self._unused :]))
        return graph_of(names, self._one, self._other, self.notes)
