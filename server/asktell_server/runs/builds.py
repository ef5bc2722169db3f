"""Which trials are no designs, but builds of one: runs with its uncertain inputs off their nominal values."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Builds(NamedTuple):
    """Trials with consecutive ids. A study's status keeps them as lists."""

    first_id: int
    end_id: int  # the one after the last
    subject: int  # the trial that they are builds of
    sample: int  # 1 if they serve the estimate of its yield, and 0 if they were chosen for a check


def ids_in(spans: Iterable[Sequence[int]]) -> list[int]:
    return [trial_id for first, end, _, _ in spans for trial_id in range(first, end)]


def sample_of(spans: Iterable[Sequence[int]], subject: int) -> list[int]:
    return ids_in(its for its in map(Builds._make, spans) if its.subject == subject and its.sample)


def with_builds(spans: list[list[int]], new: Builds) -> list[list[int]]:
    if spans and (last := Builds(*spans[-1])).end_id == new.first_id and last[2:] == new[2:]:
        return [*spans[:-1], list(last._replace(end_id=new.end_id))]
    return [*spans, list(new)]


def with_successor(spans: list[list[int]], old: int, new: int) -> list[list[int]]:
    """For when a trial has been run again."""
    return [[first, end, new if subject == old else subject, sample] for first, end, subject, sample in spans]
