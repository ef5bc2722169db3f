"""Work that once grew out of proportion. These tests count steps, since the clock is no judge."""

import numpy as np
import pytest

from asktell_server.goal.expression import Expression
from asktell_server.goal.ranking import Ranking
from asktell_server.sources.journaled import JournaledAlgorithm
from support.studies import Bench


def counted(monkeypatch, owner, name):
    """The arguments of each call from now on."""
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(arguments) or real(*arguments))
    return calls


@pytest.mark.slow
def test_constraints_that_nothing_meets_are_given_up_after_few_asks(monkeypatch):
    bench, asks = Bench(constraints="x + y >= 3"), counted(monkeypatch, JournaledAlgorithm, "ask")
    assert bench.ask() == []
    assert len(asks) < sum(count for _, count, _ in asks) / 15


def test_known_constraints_of_one_form_take_no_more_steps_for_being_many(monkeypatch):
    def steps(count):
        rows = np.random.default_rng(0).normal(size=(count, 2)).round(3)
        bench = Bench(constraints=[f"({a})*x + ({b})*y <= 2" for a, b in rows], minimize="f")
        bench.run(lambda params: {"f": -params["x"] - params["y"]}, trials=5)
        with monkeypatch.context() as patch:
            calls = counted(patch, Expression, "evaluate")
            bench.run(lambda params: {"f": -params["x"] - params["y"]}, trials=5)
        return len(calls)

    assert steps(500) < 5 * steps(10)


def test_a_noisy_warm_start_that_comes_again_looks_at_each_row_once(monkeypatch):
    bench, runs = Bench(noisy=True), [({"x": k % 50 / 50, "y": 0.0}, {"value": k / 7}) for k in range(500)]
    bench.add_known(*runs)
    calls = counted(monkeypatch, Ranking, "values")
    bench.add_known(*runs)
    assert (bench.study.runs.count, sum(len(ids) for _, ids in calls)) == (500, 500)
