"""Completes a user's own design, which names some values and takes the rest from a base design."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.errors import InputError, require
from asktell_server.definition import Definition
from asktell_server.elements import merged
from asktell_server.runs.layouts import designs_of
from asktell_server.runs.records import Point, Trial, points_of
from asktell_server.study.snapshot import Snapshot

ReadCompleted: TypeAlias = Callable[[str, list[int]], Iterator[Trial]]


class Base(NamedTuple):
    """A whole design, from which a user's design takes the values that it leaves out."""

    params: dict[str, Any]
    words: str = ""  # where it came from
    trial: Trial | None = None


class Chosen(NamedTuple):
    """A user's design, completed and checked."""

    point: Point
    base: str = ""  # where the rest came from, if there was any
    base_id: int = 0


def chosen_design(
    snapshot: Snapshot, given: Mapping[str, Any], base_id: int, read_completed: ReadCompleted
) -> Chosen:
    """Completes the `given` values from the trial `base_id`, the best design or the default base.

    Raises `InputError` unless the study allows the design.
    """
    definition = snapshot.definition.nominal
    base = base_in(snapshot, base_id, read_completed) or default_base(definition)
    rest = {name: value for name, value in base.params.items() if name in definition.space.variables}
    point = _checked(definition, merged(definition.space, rest, given))
    if given.keys() >= definition.space.variables.keys():
        return Chosen(point)
    return Chosen(point, base.words, base.trial.id if base.trial else 0)


def base_in(snapshot: Snapshot, base_id: int, read_completed: ReadCompleted) -> Base | None:
    """The design of a trial, or of the best if the id is 0. Returns None if there is no best yet."""
    words = f"trial {base_id}"
    if not base_id:
        if not snapshot.answer:
            return None
        base_id = int(snapshot.leader.ids[0])
        words = f"the best design (trial {base_id})"
    exists = snapshot.first_id <= base_id < snapshot.next_id
    trial = next(snapshot.trials([base_id], read_completed), None) if exists else None
    if trial is None:
        raise InputError(f"the study {snapshot.name!r} has no trial {base_id}")
    handed_out, repaired = designs_of(snapshot.definition.space, trial)
    return Base(repaired or handed_out, words, trial)


def default_base(definition: Definition) -> Base:
    """The base of a study that has no best design yet: its first start point, or else the middle."""
    if definition.spec.start:
        return Base(definition.space.params_of(definition.start[0]), "the start point")
    return Base(definition.space.params_of(_middle(definition)), "the middle")


def _middle(definition: Definition) -> Floats:
    point: Floats = definition.goal.project(Encoding(definition.space).middle()[None])[0]
    return point


def _checked(definition: Definition, params: dict[str, Any]) -> Point:
    point, goal = definition.space.point_of(params), definition.goal
    for variable, columns in definition.space:
        require(not np.isnan(point[columns]).any(), f"{variable.name} is missing")
    for column in np.flatnonzero(goal.breaches(point[None])[0]).tolist():
        raise InputError(f"the design breaks {goal.conditions[column].name!r}, so it is never handed out")
    return points_of(point[None])[0]
