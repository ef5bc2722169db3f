"""Builds the `Layouts` of a study from its spec and the specs that its revisions have replaced."""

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
    """Returns the layout of each revision, with the values that are assumed for the variables it lacked.

    What a spec assumes of a variable also holds for earlier revisions, back to when that was last varied.
    """
    assumed, later_space = read_values(spec.assume), space
    current = Layout(space, _absent(assumed, space), cases_hash(cases_of(spec.cases)))
    layouts = []
    for _, end, stored in reversed(earlier):
        old_spec = pb.StudySpec.FromString(stored)
        old_space = space if old_spec.variables == spec.variables else space_of(old_spec)
        removed = old_space.variables.keys() - later_space.variables.keys()
        assumed = {name: value for name, value in assumed.items() if name not in removed}
        assumed = read_values(old_spec.assume) | assumed
        cases = cases_hash(cases_of(old_spec.cases))
        layouts.append((end, Layout(old_space, _absent(assumed, old_space), cases)))
        later_space = old_space
    return Layouts(current, layouts[::-1])


def _absent(assumed: Mapping[str, Any], space: Space) -> dict[str, Any]:
    return {name: value for name, value in assumed.items() if name not in space.variables}
