"""How terms reach an algorithm."""

import math

import numpy as np
import pytest

from asktell.logs import SILENT
from asktell.wire.results import result_message
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_values
from asktell_server.goal.terms.sizes import CHANGING, MAX_ELEMENTS, TOO_LONG
from asktell_server.service import Service
from asktell_server.stores.sqlite import SqliteStore
from support import plug_ins
from support.plug_ins import Listener
from support.studies import Bench, spec_of

KEYS = {"algorithm": "listener", "minimize": "mass", "constraints": "abs(s) <= 1"}


@pytest.fixture(autouse=True)
def _plug_ins(monkeypatch):
    plug_ins.register(monkeypatch)


def model(params):
    return {"mass": params["x"], "s": [params["x"], 3 * params["y"]]}


def terms_at(x, y):
    return [x, x - 1, 3 * y - 1, -x - 1, -3 * y - 1]


def assert_told_the_terms_of_its_points(count):
    listener = Listener.latest
    assert len(listener.told) == count
    assert listener.terms == [terms_at(*listener.points[told["key"]]) for told in listener.told]


def test_there_are_no_terms_before_a_success_and_a_later_failure_has_nan():
    bench = Bench(**KEYS)
    for outputs, failure in [
        ({}, "crash"),
        ({"mass": 1, "s": [2, 3]}, None),
        ({"mass": 1, "s": [2]}, "crash"),
    ]:
        bench.tell(bench.ask()[0], outputs, failure)
    bench.ask()
    first, second, third = Listener.latest.terms
    assert (first, second) == (None, [1, 1, 2, -3, -4])
    assert third == pytest.approx([math.nan] * 5, nan_ok=True)


@pytest.mark.parametrize("keys", [{"algorithm": "deaf"}, {"constraints": "x <= 2"}])
def test_none_are_made_for_an_algorithm_that_wants_none_or_a_goal_that_has_none(keys):
    bench = Bench(**KEYS | keys, start={"x": 0.5})
    bench.run(model, trials=3)
    bench.ask()
    assert Listener.latest.terms == [None] * 3
    assert bench.study.status.search.term_sizes == []


def test_terms_come_back_from_the_journal_and_for_start_points_and_withheld_points():
    bench = Bench(**KEYS | {"constraints": ["abs(s) <= 1", "x <= y"]}, start={"x": 0.25, "y": 0.5})
    bench.run(model, count=3, trials=1)
    bench.run(model, count=3, trials=12)
    before = Listener.latest
    bench.restart()
    bench.ask()
    assert Listener.latest is not before
    assert bench.study.status.search.restarts == 0
    np.testing.assert_array_equal(Listener.latest.terms[: len(before.terms)], before.terms)
    for told in before.told:
        x, y = before.points[told["key"]]
        np.testing.assert_array_equal(told["terms"], terms_at(x, y) if x <= y else [math.nan] * 5)


def test_terms_are_those_of_the_repaired_design_when_told_and_when_recovered():
    bench = Bench(**KEYS | {"constraints": "s + x <= 0"})
    bench.tell(bench.ask()[0], {"mass": 1, "s": [1, 2]}, repaired={"x": 0.5})
    bench.ask()
    assert Listener.latest.terms == [[1, 1.5, 2.5]]
    bench.add_known(({"x": 0, "y": 0}, {"mass": 2, "s": [1, 2]}))
    bench.ask()
    assert sorted(Listener.latest.terms) == [[1, 1.5, 2.5], [2, 1, 2]]


@pytest.mark.parametrize(("algorithm", "count"), [("listener", 5 * 81), ("deaf", 100)])
def test_many_variables_bring_more_earlier_runs_and_that_is_no_idleness(algorithm, count):
    bench = Bench({"v": {"low": 0, "high": 1, "size": 80}}, **KEYS | {"algorithm": algorithm})
    designs = np.random.default_rng(0).random((500, 80)).tolist()
    bench.add_known(*(({"v": v}, {"mass": v[0], "s": v}) for v in designs))
    restarts = bench.study.status.search.restarts
    assert len(bench.ask()) == 1
    assert len(Listener.latest.told) == count
    assert bench.study.status.search.restarts == restarts


def test_a_part_whose_length_changes_falls_back_for_good():
    bench = Bench(**KEYS | {"minimize": "sum(r^2)", "constraints": ["abs(s) <= 1", "t <= 0"]})
    runs = [([3, 4], [1, 2]), ([3, 4], [1, 2, -5]), ([3, 4], [1, 2]), ([3, 0, 4], [1, 2])]
    for r, s in runs:
        bench.tell(bench.ask()[0], {"r": r, "s": s, "t": [7, 8]})
        bench.restart()
    bench.ask()
    assert Listener.latest.terms == [
        [3, 4, 0, 1, -2, -3, 7, 8],
        [3, 4, 1, 4, 7, 8],
        [3, 4, 1, -2, 7, 8],
        [5, 1, -2, 7, 8],
    ]
    assert bench.study.status.search.term_sizes == [CHANGING, CHANGING, CHANGING, 2]


@pytest.mark.parametrize("over", [0, 1])
def test_over_the_limit_the_longest_parts_fall_back(over):
    bench, length = Bench(**KEYS | {"constraints": ["abs(s) <= 1", "t <= 0"]}), MAX_ELEMENTS - 2 + over
    bench.tell(bench.ask()[0], {"mass": 1, "s": [0.5] * length, "t": [1, 2]})
    bench.ask()
    assert bench.study.status.search.term_sizes == [1, *[TOO_LONG if over else length] * 2, 2]
    assert len(Listener.latest.terms[0]) == (5 if over else 2 * length + 3)


def test_outputs_too_large_to_keep_have_terms_when_told_and_nan_when_recovered():
    bench = Bench(**KEYS)
    (trial,) = bench.ask()
    bench.tell(trial, {"mass": 1, "s": [0.5] * 2**17})
    bench.ask()
    assert Listener.latest.terms == [[1, -0.5, -1.5]]
    bench.add_known(({"x": 0, "y": 0}, {"mass": 2, "s": 0}))
    bench.ask()
    np.testing.assert_array_equal(Listener.latest.terms, [[math.nan] * 3, [2, -1, -1]])


def test_an_algorithm_behind_a_transfer_function_gets_terms():
    algorithm = {"name": "listener", "transfer": "o4"}
    bench = Bench({"v": {"bits": 30}}, **KEYS | {"algorithm": algorithm})
    bench.tell(bench.ask()[0], {"mass": 1, "s": [2, 3]})
    bench.ask()
    assert Listener.latest.terms == [[1, 1, 2, -3, -4]]


def test_a_generational_method_gets_terms_and_its_snapshots_keep_them(monkeypatch):
    def shrinking(params):
        return {"mass": 1, "s": [params["x"], params["y"]][: 1 + (params["x"] > 0.1)]}

    monkeypatch.setattr("asktell_server.sources.journal._LEAST_CALLS", 1)
    keys = KEYS | {"algorithm": "follower", "budget": 40}
    bench, seen = Bench(**keys), []
    while new := bench.run(shrinking, trials=1):
        seen += new
        bench.restart()
    assert bench.study.status.search.term_sizes == [1, CHANGING, CHANGING]
    assert len(seen) == 40
    assert seen == Bench(**keys).run(shrinking)


def test_a_result_that_is_told_with_an_ask_has_terms_for_an_algorithm_that_begins_then():
    service = Service(SqliteStore(), SILENT)
    service.handle(pb.CreateStudyRequest(study="s", spec=spec_of(**KEYS, start={"x": 0.25, "y": 0.5})))
    (trial,) = service.handle(pb.AskRequest(study="s")).trials
    result = result_message(trial.id, model(read_values(trial.params)))
    service.handle(pb.AskRequest(study="s", results=[result]))
    assert_told_the_terms_of_its_points(1)
