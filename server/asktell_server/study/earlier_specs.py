"""The variables that each of a study's trials had, from the specs that its revisions have replaced."""

from collections.abc import Mapping, Sequence
from typing import Any

from asktell_algorithms.space import Space
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import cases_hash, cases_of
from asktell_proto.values import read_values
from asktell_server.runs.layouts import Layout, Layouts
from asktell_server.spec import space_of
from asktell_server.study.changes import EarlierSpec


def layouts_of(spec: pb.StudySpec, space: Space, earlier: Sequence[EarlierSpec]) -> Layouts:
    """What a later spec assumes of a variable holds for the time before, back to when it was last varied."""
    assumed, later = read_values(spec.assume), space
    current, layouts = Layout(space, _absent(assumed, space), cases_hash(cases_of(spec.cases))), []
    for _, end, stored in reversed(earlier):
        its = pb.StudySpec.FromString(stored)
        then = space if its.variables == spec.variables else space_of(its)
        removed = then.variables.keys() - later.variables.keys()
        assumed = {name: value for name, value in assumed.items() if name not in removed}
        assumed, later = read_values(its.assume) | assumed, then
        layouts.append((end, Layout(then, _absent(assumed, then), cases_hash(cases_of(its.cases)))))
    return Layouts(current, layouts[::-1])


def _absent(assumed: Mapping[str, Any], space: Space) -> dict[str, Any]:
    return {name: value for name, value in assumed.items() if name not in space.variables}
