import math

import pytest

from asktell_proto import optimizer_pb2 as pb
from asktell_server.sources import search
from support import plug_ins
from support.plug_ins import Listener
from support.studies import Bench

NONE, CONVERGED = pb.CONVERGENCE_STATE_UNSPECIFIED, pb.CONVERGENCE_STATE_CONVERGED
GAINING, STUCK = pb.CONVERGENCE_STATE_GAINING, pb.CONVERGENCE_STATE_STUCK
CONVERGING = {"algorithm": {"name": "listener", "converges_after": 3}, "budget": 30}
STOPPING = CONVERGING | {"stop": {"converged": True}}


@pytest.fixture(autouse=True)
def _plug_ins(monkeypatch):
    plug_ins.register(monkeypatch)


def verdict_after(results, variables=None, **keys):
    """Each result is a value, or a value and a gap. The verdict is that of a restarted server."""
    bench = Bench(variables, **{"algorithm": "random", "constraints": "g <= 0"} | keys)
    for result in results:
        value, gap = result if isinstance(result, tuple) else (result, 0)
        bench.tell(bench.ask()[0], {"value": value, "g": gap})
    bench.restart()
    return bench.study.verdict()


@pytest.mark.parametrize("snapshots", [False, True])
def test_it_stops_without_a_run_on_the_restart_and_goes_on_as_if_it_had_not(monkeypatch, snapshots):
    if snapshots:
        monkeypatch.setattr("asktell_server.sources.journal._LEAST_CALLS", 1)
        monkeypatch.setattr("asktell_server.sources.journal._CHECKPOINT_BYTES_PER_CALL", 2**30)
    bench = Bench(**STOPPING)
    seen = bench.run(lambda _: 1.0, count=4)
    bench.restart()
    assert (len(seen), bench.stop_reason) == (4, pb.STOP_REASON_CONVERGED)
    assert bench.study.verdict().state == CONVERGED
    bench.stored(bench.study.amend(pb.StudySpec(stop=pb.Stop())))
    seen += bench.run(lambda _: 1.0, trials=1)
    bench.restart()
    seen += bench.run(lambda _: 1.0, count=2)
    assert [told["key"] for told in Listener.latest.told] == list(range(30))
    assert seen == Bench(**CONVERGING).run(lambda _: 1.0)


@pytest.mark.parametrize(("late", "goes_on"), [(0.0, True), (2.0, False)])
def test_a_trial_in_flight_that_beats_the_best_makes_it_go_on(late, goes_on):
    bench = Bench(**STOPPING)
    (straggler,) = bench.ask(worker="other")
    assert len(bench.run(lambda _: 1.0)) == 4
    assert bench.offer().next_step == pb.NEXT_STEP_ASK_AGAIN
    bench.tell(straggler, late)
    assert len(bench.run(lambda _: 1.0)) == 3 * goes_on
    assert bench.stop_reason == pb.STOP_REASON_CONVERGED


def test_it_has_not_converged_while_nothing_is_feasible():
    bench = Bench(**STOPPING, constraints="g <= 0")
    assert len(bench.run(lambda _: {"value": 1, "g": 1})) == 30
    assert bench.study.verdict().state == STUCK


def test_an_algorithm_that_never_says_so_spends_its_budget_and_keeps_its_spares():
    bench = Bench(**STOPPING | {"algorithm": "de"})
    assert len(bench.run(lambda _: 1.0)) == 30
    assert bench.study.allows_spares


def test_a_noisy_study_confirms_its_best_before_it_stops():
    bench = Bench(**STOPPING, noisy=True)
    seen = bench.run(lambda _: 1.0)
    assert (seen[4:], bench.stop_reason) == ([seen[0]] * 3, pb.STOP_REASON_CONVERGED)


def test_earlier_runs_undo_it():
    bench = Bench(**STOPPING)
    bench.run(lambda _: 1.0)
    bench.add_known(({"x": 0, "y": 0}, {"value": 0}))
    assert bench.study.state()[0] == pb.STUDY_STATE_RUNNING


def test_a_best_that_was_under_way_when_the_algorithm_began_reaches_it_before_it_converges():
    bench = Bench(**STOPPING)
    _, straggler = bench.ask(2, worker="other")
    bench.add_known(({"x": 0, "y": 0}, {"value": 1}))
    bench.run(lambda _: 1.0, trials=1)
    bench.tell(straggler, 0.0)
    bench.run(lambda _: 1.0)
    assert (Listener.latest.best, bench.study.verdict().state) == (0.0, CONVERGED)


def test_the_word_of_an_algorithm_that_was_restarted_from_nothing_does_not_count(monkeypatch):
    bench = Bench(**STOPPING)
    bench.run(lambda _: 0.0, trials=1)
    with monkeypatch.context() as patch:
        patch.setattr(search, "MAX_IDLE_CANDIDATES", 0)
        bench.run(lambda _: 1.0, trials=1)
    assert len(bench.run(lambda _: 1.0)) == 28
    assert Listener.latest.converged
    assert bench.study.status.search.restarts
    assert bench.study.verdict().state == STUCK


@pytest.mark.parametrize(
    ("results", "state", "detail"),
    [
        (range(9, 0, -1), NONE, ""),
        ([1] * 21, STUCK, ""),
        ([1] * 20, NONE, ""),
        (range(100, 90, -1), GAINING, "the best improved by 9 (9 %) in the last 9 results"),
        ([9] * 20 + [5] * 20, GAINING, "the best improved by 4 (44.4 %) in the last 39 results"),
        ([9, 5] + [5] * 20, STUCK, "the last 20 results brought no worthwhile gain"),
        ([9] + [5 - i * 1e-4 for i in range(21)], STUCK, "the last 20 results brought no worthwhile gain"),
        ([9] + [5 - i * 1e-3 for i in range(21)], GAINING, "the best improved by"),
        ([1e9 - i for i in range(40)], GAINING, "the best improved by"),
        ([5] + [(1, 1)] * 20, STUCK, "its last runs were all infeasible"),
        ([5] + [(1, 1), math.nan] * 10, STUCK, "its last runs were all infeasible or failed"),
        ([(1, 1)] * 21, STUCK, "no feasible design has been found"),
        ([(1, 30 - i) for i in range(25)], GAINING, "no design is feasible yet"),
        ([(1, 1)] * 25 + [7, 8, 8], GAINING, "the best improved 2 results ago"),
    ],
)
def test_the_verdict_follows_the_results(results, state, detail):
    verdict = verdict_after(results)
    assert verdict.state == state
    assert verdict.detail.startswith(detail)


def test_runs_that_all_fail_are_the_cause():
    bench = Bench(algorithm="random")
    for value in [1.0] + [math.nan] * 20:
        bench.study.resume(bench.now)
        bench.tell(bench.ask()[0], value)
    assert bench.study.verdict() == (STUCK, "its last runs all failed")


@pytest.mark.parametrize(
    ("results", "variables", "keys", "window"),
    [
        ([9, 5], {"v": {"low": 0, "high": 1, "size": 9}}, {}, 30),
        ([9, 5], None, {"algorithm": {"name": "pso", "population": 5}}, 50),
        (range(1000, 730, -1), None, {}, 29),
    ],
)
def test_the_window_grows_with_the_variables_the_population_and_the_study(results, variables, keys, window):
    assert verdict_after([*results, *[999] * (window - 1)], variables, **keys).state != STUCK
    assert verdict_after([*results, *[999] * window], variables, **keys).state == STUCK


def test_a_budget_that_ends_while_it_gains_says_what_to_do():
    assert "More runs may help: raise the budget" in verdict_after(range(12, 0, -1), budget=12).detail
    assert "More runs" not in verdict_after(range(12, 0, -1), budget=13).detail


def test_a_front_gains_as_long_as_it_changes():
    keys, results = {"minimize": ["value", "g"], "constraints": []}, [(i, -i) for i in range(30)]
    assert verdict_after(results, **keys) == (GAINING, "the front changed in the last two results")
    assert verdict_after(results + [(99, 99)] * 20, **keys).state == STUCK


def test_single_runs_under_noise_give_no_verdict():
    assert verdict_after(range(30, 0, -1), noisy=True).state == NONE
    assert verdict_after([1] * 30, noisy=True).state == NONE


@pytest.mark.parametrize(("gap", "state"), [(0, CONVERGED), (1, STUCK)])
def test_an_exhausted_space_has_converged_if_anything_is_feasible(gap, state):
    assert verdict_after([(1, gap)] * 3, {"n": {"low": 1, "high": 3, "integer": True}}).state == state
