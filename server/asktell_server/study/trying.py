"""A design of the user's, from some values and a base that gives the rest."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.errors import InputError, at, require, unknown
from asktell_server.definition import Definition
from asktell_server.runs.layouts import designs_of
from asktell_server.runs.records import Point, Trial, points_of
from asktell_server.study.snapshot import Snapshot

_ELEMENT = re.compile(r"(\w+)\[([0-9]{1,9})\]")


class Chosen(NamedTuple):
    point: Point
    base: str = ""  # where the rest came from, if there was any
    base_id: int = 0


def chosen_design(
    snapshot: Snapshot,
    given: Mapping[str, Any],
    base_id: int,
    read_completed: Callable[[str, list[int]], Iterator[Trial]],
) -> Chosen:
    """Raises `InputError` unless the study allows it."""
    definition = snapshot.definition
    space, spec, base = definition.space, definition.spec, f"trial {base_id}"
    if not base_id and snapshot.answer:
        base_id = int(snapshot.leader.ids[0])
        base = f"the best design (trial {base_id})"
    if base_id:
        exists = snapshot.first_id <= base_id < snapshot.next_id
        trial = next(snapshot.trials([base_id] * exists, read_completed), None)
        if trial is None:
            raise InputError(f"the study {snapshot.name!r} has no trial {base_id}")
        handed_out, repaired = designs_of(space, trial)
        rest = {name: value for name, value in (repaired or handed_out).items() if name in space.variables}
    elif spec.start:
        base, rest = "the start point", space.params_of(definition.start[0])
    else:
        base, rest = "the middle", space.params_of(_middle(definition))
    point = _checked(definition, _merged(definition, rest, given))
    return Chosen(point) if given.keys() >= space.variables.keys() else Chosen(point, base, base_id)


def _middle(definition: Definition) -> Floats:
    point: Floats = definition.goal.project(Encoding(definition.space).middle()[None])[0]
    return point


def _merged(definition: Definition, rest: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    variables = definition.space.variables
    elements = {key: match for key in given if (match := _ELEMENT.fullmatch(key))}
    params = rest | {key: value for key, value in given.items() if key not in elements}
    for key, match in elements.items():
        name, index = match[1], int(match[2])
        if name not in variables:
            raise unknown("variable", name, variables)
        with at(key):
            require(isinstance(params.get(name), list), f"{name} is not a vector")
            require(index < len(params[name]), f"its elements are numbered 0 to {len(params[name]) - 1}")
        params[name] = [*params[name][:index], given[key], *params[name][index + 1 :]]
    return params


def _checked(definition: Definition, params: dict[str, Any]) -> Point:
    point, goal = definition.space.point_of(params), definition.goal
    for variable, columns in definition.space:
        require(not np.isnan(point[columns]).any(), f"{variable.name} is missing")
    for column in np.flatnonzero(goal.breaches(point[None])[0]).tolist():
        raise InputError(f"the design breaks {goal.conditions[column].name!r}, so it is never handed out")
    return points_of(point[None])[0]
