"""The names that a study gives to the elements of its vectors."""

from collections import Counter
from collections.abc import Mapping, Sequence

from asktell_algorithms.errors import at, nearest, require, unknown
from asktell_algorithms.space import Space
from asktell_proto import optimizer_pb2 as pb

MAX_LABEL = 200  # characters


def check_labels(spec: pb.StudySpec, space: Space) -> None:
    """What can be told before any run. The length of an output is seen only later."""
    for name, listed in spec.labels.vectors.items():
        with at(f"labels.{name[:80]}"):
            labels = listed.values
            if name in space.variables:
                width = space.variables[name].width
                require(len(labels) == width, f"there are {len(labels)} labels for {width} elements")
            elif spec.outputs and name not in spec.outputs:
                raise unknown("variable or output", name[:80], [*space.variables, *spec.outputs])
            fitting = all(label.strip() and len(label) <= MAX_LABEL for label in labels)
            require(fitting, f"a label is a text of 1 to {MAX_LABEL} characters")
            for label, count in Counter(labels).most_common(1):
                require(count == 1, f"{label!r} is there more than once")


class Labels:
    """Those that fit the vectors of one trial. No element ever gets a name from a list of another length."""

    def __init__(self, spec: pb.StudySpec, widths: Mapping[str, int]) -> None:
        """`widths` has the length of each of the trial's variables and outputs."""
        self._fitting: dict[str, Sequence[str]] = {}
        self.notes: list[str] = []
        for name, listed in sorted(spec.labels.vectors.items()):
            if name not in widths:
                hint = f"; did you mean {match!r}?" if (match := nearest(name, widths)) else ""
                self.notes.append(f"labels.{name} names no variable and no output{hint}")
            elif len(listed.values) != widths[name]:
                counts = f"{len(listed.values)} labels for {widths[name]} elements"
                self.notes.append(f"labels.{name} has {counts}, so those go by their indices")
            else:
                self._fitting[name] = listed.values

    def of(self, name: str) -> Sequence[str]:
        """Empty if it has none."""
        return self._fitting.get(name, ())

    def among(self, names: Sequence[str], width: int) -> Sequence[str]:
        """Those of the first of these vectors that has so many."""
        return next((labels for labels in map(self.of, names) if len(labels) == width), ())
