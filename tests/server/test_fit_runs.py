"""Which runs a fit makes for its standard errors, and when."""

import itertools

import numpy as np
import pytest

import asktell
from asktell.embedded.memory import MemoryTransport
from asktell_proto.fits import MAX_MEASUREMENTS
from asktell_server.analysis.fit.jacobian import Jacobian
from support.fits import DECAYED, TWO, X, by_the_book, decay, errors_of, fitted, values_of

VALUES, COVARIANCE = by_the_book(lambda p: decay(*p) - DECAYED, [3, 0.7])
ERRORS = pytest.approx(np.sqrt(np.diag(COVARIANCE)), rel=0.02)


def logged(runs):
    return lambda a, b: runs.append((a, b)) or decay(a, b)


@pytest.mark.parametrize("budget", [16, 24, 40])
def test_its_runs_come_out_of_the_budget_and_none_is_made_twice(budget):
    runs = []
    result = fitted(logged(runs), TWO, DECAYED, budget=budget, stop=None)
    assert len(set(runs)) == len(runs) == result.status.completed == budget
    assert errors_of(result.fit) == ERRORS


@pytest.mark.parametrize(
    ("stop", "reason"),
    [({"converged": True}, "converged"), ({"target": 0.05}, "target_reached"), ({"no_gain": 5}, "no_gain")],
)
def test_a_rule_that_ends_the_search_leaves_it_the_runs_for_its_errors(stop, reason):
    result = fitted(decay, TWO, DECAYED, stop=stop)
    assert (result.status.stop_reason, errors_of(result.fit)) == (reason, ERRORS)
    assert result.status.completed < 40


def test_a_plain_sum_of_squares_still_ends_at_its_target():
    result = asktell.optimize(
        lambda p: {"r": decay(**p) - DECAYED},
        TWO,
        minimize="sum(r^2)",
        budget=80,
        stop={"target": 0.05},
        seed=1,
    )
    assert result.best.id == result.status.completed
    assert result.fit.withheld.endswith("run it again without its `stop`")


def test_any_algorithm_is_finished_by_steps_to_the_least_misfit():
    fit = fitted(decay, TWO, DECAYED, algorithm="de", budget=600, stop={"no_gain": 30}).fit
    assert (values_of(fit), errors_of(fit)) == (pytest.approx(VALUES, rel=3e-4), ERRORS)


def test_runs_that_crash_are_replaced():
    calls = itertools.count()

    def crashing(a, b):
        if next(calls) % 3 == 2:
            raise RuntimeError("no licence")
        return decay(a, b)

    assert errors_of(fitted(crashing, TWO, DECAYED).fit) == ERRORS


def test_no_run_breaks_a_known_constraint_or_a_bound():
    runs, variables = [], {"a": asktell.Real(0.1, 2.9), "b": asktell.Real(0.1, 10)}
    fit = fitted(logged(runs), variables, DECAYED, constraints="a + b <= 3.55").fit
    assert max(a for a, _ in runs) <= 2.9
    assert max(map(sum, runs)) <= 3.55
    assert fit.standard_errors["b"]


@pytest.mark.parametrize("goal", [{"fit": {"y": DECAYED}}, {"minimize": "sum(r^2)"}], ids=["fit", "plain"])
def test_with_trials_in_flight_only_a_fits_last_runs_keep_a_worker_waiting(goal):
    with asktell.Client(MemoryTransport()) as client:
        study, pending, waits = client.create_study("decay", TWO, budget=60, seed=1, **goal), [], []
        while (status := study.status()).state != "finished":
            pending += study.ask(4 - len(pending), timeout=0)
            waits += [status.completed + len(pending)] * (len(pending) < 4)
            y = decay(**(trial := pending.pop(0)).params)
            trial.tell({"y": y, "r": y - DECAYED})
        assert min(waits) >= (52 if "fit" in goal else 60)
        assert errors_of(study.result().fit) == ERRORS


def test_a_study_that_is_stopped_after_any_run_makes_the_same_runs(tmp_path):
    whole, pieces = [], []
    expected = fitted(logged(whole), TWO, DECAYED).fit

    def interrupted(a, b):
        if len(pieces) >= stop_after:
            raise KeyboardInterrupt
        return logged(pieces)(a, b)

    for stop_after in range(len(whole) - 6, len(whole)):  # noqa: B007
        with pytest.raises(KeyboardInterrupt):
            fitted(interrupted, TWO, DECAYED, data=tmp_path)
    fit = fitted(logged(pieces), TWO, DECAYED, data=tmp_path).fit
    assert (pieces, errors_of(fit)) == (whole, errors_of(expected))


def test_a_larger_budget_brings_the_errors_that_were_withheld(tmp_path):
    assert fitted(decay, TWO, DECAYED, budget=8, data=tmp_path).fit.withheld
    assert errors_of(fitted(decay, TWO, DECAYED, budget=40, data=tmp_path).fit) == ERRORS


def test_other_weights_use_the_runs_that_there_are(tmp_path):
    runs = []
    budget = fitted(logged(runs), TWO, DECAYED, data=tmp_path).status.completed
    fit = fitted(logged(runs), TWO, DECAYED, curve={"sigma": 0.1}, data=tmp_path, revise=True).fit
    assert len(runs) == budget
    scatter = fit.rms * np.sqrt(len(X) / (len(X) - 2))
    assert np.array(errors_of(fit)) * scatter / 0.1 == ERRORS


def test_other_data_move_the_fit_and_repeat_no_run(tmp_path):
    runs, data = [], DECAYED + decay(0.5, 2)
    fitted(logged(runs), TWO, DECAYED, data=tmp_path)
    fit = fitted(logged(runs), TWO, data, data=tmp_path, revise=True).fit
    values, covariance = by_the_book(lambda p: decay(*p) - data, [3, 0.7])
    assert values_of(fit) == pytest.approx(values, rel=1e-3)
    assert errors_of(fit) == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.02)
    assert len(set(runs)) == len(runs)


def test_a_warm_start_from_the_same_fit_needs_no_differences_of_its_own(tmp_path):
    first, second = [], []
    fitted(logged(first), TWO, DECAYED, data=tmp_path, name="first")
    fit = fitted(
        logged(second), TWO, DECAYED, data=tmp_path, name="second", warm_start={"study": "first"}
    ).fit
    assert set(first).isdisjoint(second)
    assert errors_of(fit) == ERRORS


@pytest.mark.slow
def test_the_most_measurements_pass_through_a_real_server_beside_curves_as_long(client):
    t = np.linspace(0, 5, MAX_MEASUREMENTS)
    y = 2 * t + 0.1 * np.random.default_rng(0).normal(size=len(t))
    data = {"data": {"t": t, "y": y, "error": np.full(len(t), 0.1)}, "at": "t", "sigma": "error"}
    study = client.create_study("long", {"a": asktell.Real(1, 5)}, fit={"y": data}, budget=9, seed=1)
    while trials := study.ask(1):
        (trial,) = trials
        trial.tell({"t": t, "y": trial.params["a"] * t})
    fit = study.result().fit
    assert (fit.measurements, len(fit.curves[0].positions) <= 20_000) == (MAX_MEASUREMENTS, True)
    assert fit.params["a"] == pytest.approx(t @ y / (t @ t), abs=1e-5)
    assert fit.standard_errors["a"] == pytest.approx(0.1 / np.linalg.norm(t), rel=0.01)


def test_a_sweep_shows_the_misfit_and_the_curve_but_not_its_abscissa():
    found = asktell.sweep(
        lambda p: {"t": X, "y": decay(**p)},
        TWO,
        {"a": [2.0, 3.0]},
        design={"b": 0.7},
        fit={"y": {"data": (X, DECAYED), "at": "t"}},
    )
    assert [its.name for its in found.quantities] == ["misfit", "y"]
    assert found.rows[1].value == pytest.approx(np.sum((decay(3, 0.7) - DECAYED) ** 2))


def test_mathematics_that_fails_costs_only_the_errors(monkeypatch):
    def fail(_):
        raise np.linalg.LinAlgError("SVD did not converge")

    monkeypatch.setattr(Jacobian, "_decompose", fail)
    result = fitted(decay, TWO, DECAYED, budget=30, stop=None)
    assert (result.status.completed, values_of(result.fit)) == (30, pytest.approx(VALUES, rel=1e-3))
    assert result.fit.withheld == "working them out failed (SVD did not converge)"


def test_a_last_run_that_reaches_the_least_misfit_has_converged():
    result = fitted(
        lambda a, b: a * X + b, TWO, 2 * X + 1 + DECAYED, budget=10, stop=None, algorithm="random"
    )
    assert result.status.convergence == "converged"


def test_a_curve_that_always_ends_early_pauses_the_study_after_three_runs():
    runs = []
    with pytest.raises(asktell.Error, match=r"covers t from 0\.2 to 5, but the measurements reach from 0\.4"):
        fitted(lambda a, b: {"t": X, "y": logged(runs)(a, b)}, TWO, (2 * X, DECAYED), curve={"at": "t"})
    assert len(runs) == 3


def test_after_a_case_is_added_the_best_design_is_run_first(tmp_path):
    runs = []

    def model(a, b, scale):
        return scale * logged(runs)(a, b)

    first = fitted(model, TWO, DECAYED, cases={"scale": [1]}, budget=40, stop=None, data=tmp_path)
    runs.clear()
    both = np.append(DECAYED, 2 * DECAYED)
    fitted(model, TWO, both, cases={"scale": [1, 2]}, budget=80, data=tmp_path, revise=True)
    assert runs[0] == tuple(first.best.params.values())


def test_a_sum_of_squares_that_begins_many_powers_of_ten_too_high_is_followed_down():
    t = np.linspace(0, 40, 30)
    y, variables = 2 * np.exp(0.08 * t), {"a": asktell.Real(0.1, 10), "k": asktell.Real(0, 3)}
    result = fitted(lambda a, k: a * np.exp(k * t), variables, y, start={"a": 1.5, "k": 0.7}, budget=100)
    assert (values_of(result.fit), result.fit.rival) == (pytest.approx([2, 0.08], rel=1e-4), None)


def test_residuals_beyond_all_measure_are_followed_down_without_a_warning(recwarn):
    result = asktell.optimize(
        lambda p: {"r": np.exp(40 * p["k"] * X) - DECAYED},
        {"k": asktell.Real(0, 1.5)},
        minimize="sum(r^2)",
        budget=50,
        seed=1,
    )
    assert (result.best.params["k"] < 1e-3, len(recwarn)) == (True, 0)


def test_a_finished_fit_keeps_its_errors_when_its_last_designs_are_run_again():
    with asktell.Client(MemoryTransport()) as client:
        study = client.create_study("decay", TWO, fit={"y": DECAYED}, budget=20, seed=1)
        while trials := study.ask(1):
            trials[0].tell({"y": decay(**trials[0].params)})
        for record in list(study.trials())[8:]:
            study.try_design(record.params)
            study.ask(1)[0].tell({"y": decay(**record.params)})
        assert errors_of(study.result().fit) == ERRORS
