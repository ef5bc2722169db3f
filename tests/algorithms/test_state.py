"""Saving an algorithm's attributes as plain data, and loading what earlier releases saved."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
import pytest

from asktell_algorithms import registry
from asktell_algorithms.auto.repeating import Asked
from asktell_algorithms.ranking import Criteria, Limit
from asktell_algorithms.state import SavedAs, Stateful
from asktell_algorithms.surrogate.proposals import (
    NoMove,
    Purpose,
    QuadraticExpectation,
    Scope,
    TermExpectation,
)
from asktell_algorithms.surrogate.schedule import SurrogateSearch
from asktell_algorithms.surrogate.term_search import Leaders
from asktell_algorithms.task import Task
from asktell_server.sources.packing import pack, unpack
from support.tasks import box

ONE = np.ones(1)
ON_TERMS = {"terms": ONE, "values": ONE, "objective": 2.0, "violation": 0.0, "offset": ONE, "safe": True}
# As stores of format 2 hold them, and what they mean.
STORED_PURPOSES = [
    ({"key": 0}, Purpose(0)),
    ({"key": 1, "lead": True}, Purpose(1, is_projected_hint=True)),
    ({"key": 2, "trusting": True}, Purpose(2, trusts_models=True)),
    ({"key": 3, "global": 2}, Purpose(3, global_search=2)),
    ({"key": 4, "seeds": "free"}, Purpose(4, starts=Scope.FULL)),
    ({"key": 5, "seeds": "brief"}, Purpose(5, starts=Scope.QUICK)),
    ({"key": 6, "seeds": "held"}, Purpose(6, starts=Scope.QUICK_CONTINUOUS)),
    ({"key": 7, "local": 3, "promise": None}, Purpose(7, local_search=3)),
    (
        {"key": 8, "local": 3, "promise": {"outputs": ONE, "centre": 5, "length": 0.5}},
        Purpose(8, local_search=3, expected=QuadraticExpectation(5, ONE, 0.5)),
    ),
    (
        {"key": 9, "local": 3, "promise": {**ON_TERMS, "centre": 5, "count": 4}},
        Purpose(9, local_search=3, expected=TermExpectation(5, **ON_TERMS, term_count=4)),
    ),
]


def new_search():
    return SurrogateSearch(Task(box(1), Criteria(1, (Limit(),)), 99), np.random.default_rng(0))


def test_a_search_loads_what_stores_hold_and_what_it_saves_itself():
    stored, purposes = map(list, zip(*STORED_PURPOSES, strict=True))
    first, second = new_search(), new_search()
    state = first.save() | {"pending": stored, "bar": 1.5}
    state["term_search"] |= {"gained_at": [4, -1], "held": True, "brief": True}
    first.restore(state)
    second.restore(unpack(pack(first.save())))
    for search in (first, second):
        local = search.term_search
        assert (search.pending, search.objective_to_beat) == (purposes, 1.5)
        assert (local.last_gain, local.holds_discrete, local.is_quick) == (Leaders(4, -1), True, True)


def test_repeats_that_were_stored_as_lists_are_loaded():
    algorithm = registry.create("auto", {}, Task(box(1), Criteria(), 99, noisy=True), 1)
    algorithm.restore(algorithm.save() | {"pending": {"7": [None, ONE], "8": [5, ONE]}})
    assert algorithm.pending == {7: Asked(None, ONE), 8: Asked(5, ONE)}
    assert algorithm.pending[8].search_key == 5


def test_a_dataclass_without_an_annotation_is_refused_since_it_could_not_be_loaded():
    @dataclass
    class Note:
        count: int

    holder = Stateful()
    holder.notes = [Note(1)]
    with pytest.raises(TypeError, match="cannot save a Note"):
        holder.save()


class QuotedRun(NamedTuple):
    scope: "Scope"


class QuotedPlugIn(Stateful):
    """Its annotations are texts, as all are under `from __future__ import annotations`."""

    only_for_checking: "NeverImported"  # noqa: F821
    runs: "list[QuotedRun]"
    count: "Annotated[int, SavedAs('former')]"


def test_annotations_may_be_texts():
    first, second = QuotedPlugIn(), QuotedPlugIn()
    first.runs, first.count = [QuotedRun(Scope.QUICK)], 3
    assert first.save() == {"runs": [{"scope": "brief"}], "former": 3}
    second.restore(first.save())
    assert vars(second) == {"runs": [QuotedRun(Scope.QUICK)], "count": 3}


def test_enums_may_be_the_keys_of_a_dictionary():
    class Counts(Stateful):
        by_scope: dict[Scope, int]
        by_reply: dict[NoMove, int]

    first, second = Counts(), Counts()
    first.by_scope, first.by_reply = {Scope.QUICK: 2}, {NoMove.ENDED: 1}
    second.restore(unpack(pack(first.save())))
    assert vars(second) == vars(first)
