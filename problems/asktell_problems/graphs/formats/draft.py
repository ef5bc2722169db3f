"""A graph as a reader gathers it by name."""

from array import array
from unicodedata import normalize

from asktell_problems.graphs.graph import Graph, graph_of
from asktell_problems.parsing.names import folded
from asktell_problems.parsing.tokens import shown


class Draft:
    def __init__(self) -> None:
        self.places: dict[str, int] = {}
        self.notes: list[str] = []
        self._one, self._other = array("i"), array("i")

    def vertex(self, name: str) -> int:
        return self.places.setdefault(name if name.isascii() else normalize("NFC", name), len(self.places))

    def edge(self, one: str, other: str) -> None:
        self._one.append(self.vertex(one))
        self._other.append(self.vertex(other))

    def graph(self) -> Graph:
        alike: dict[str, str] = {}
        for name in self.places:
            if (first := alike.setdefault(folded(name).strip(".\0"), name)) != name:
                self.notes.append(f"{shown(first)} and {shown(name)} are taken as two vertices")
                break
        return graph_of(list(self.places), self._one, self._other, self.notes)
