"""Which trials are builds: runs of a design with its uncertain inputs off their nominal values.

Only a study with a `reliability` has builds. Its status keeps them as *spans*, which are lists of the four
fields of `Builds`, and these functions read and extend such spans.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Builds(NamedTuple):
    """Builds of one design that have consecutive ids."""

    first_id: int
    end_id: int  # the one after the last
    subject: int  # the trial that they are builds of
    sample: int  # 1 if they serve the estimate of its yield, and 0 if they were chosen for a check


def ids_in(spans: Iterable[Sequence[int]]) -> list[int]:
    """The ids of all builds in these spans."""
    return [trial_id for first, end, _, _ in spans for trial_id in range(first, end)]


def sample_of(spans: Iterable[Sequence[int]], subject: int) -> list[int]:
    """The ids of the builds from which the yield of the trial `subject` is estimated."""
    return ids_in(span for span in map(Builds._make, spans) if span.subject == subject and span.sample)


def with_builds(spans: list[list[int]], new: Builds) -> list[list[int]]:
    """Returns the spans with new builds added. They extend the last span if they are of its kind."""
    if spans:
        last = Builds(*spans[-1])
        if (last.end_id, last.subject, last.sample) == (new.first_id, new.subject, new.sample):
            return [*spans[:-1], list(last._replace(end_id=new.end_id))]
    return [*spans, list(new)]


def with_successor(spans: list[list[int]], old: int, new: int) -> list[list[int]]:
    """Returns the spans with the builds of the trial `old` given to `new`, which has run it again."""
    return [[first, end, new if subject == old else subject, sample] for first, end, subject, sample in spans]
