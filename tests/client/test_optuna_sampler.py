import copy

import optuna
import pytest

import asktell
from support import need

optuna.logging.set_verbosity(optuna.logging.ERROR)


def objective(trial):
    x = trial.suggest_float("web width", -5, 5)
    rate = trial.suggest_float("rate", 1e-5, 1, log=True)
    gauge = trial.suggest_float("gauge", 0, 1, step=0.1)
    ribs = trial.suggest_int("ribs", 0, 20, step=2)
    finish = trial.suggest_categorical("finish", [None, "paint", 3])
    trial.suggest_int("pinned", 4, 4)
    if finish == "paint":
        trial.suggest_float("coats", 1, 3)
    return (x - 1) ** 2 + rate + abs(gauge - 0.3) + abs(ribs - 6) + (finish is not None)


def optimized(function, trials, jobs=1, directions=("minimize",), **keys):
    study = optuna.create_study(sampler=asktell.OptunaSampler(seed=1, **keys), directions=directions)
    study.optimize(function, n_trials=trials, n_jobs=jobs, catch=ZeroDivisionError)
    return study


@pytest.mark.parametrize(("sign", "direction"), [(1, "minimize"), (-1, "maximize")])
@pytest.mark.slow
def test_it_solves_a_mixed_and_conditional_space_far_better_than_chance(sign, direction):
    study = optimized(lambda trial: sign * objective(trial), 900, directions=[direction], algorithm="de")
    chance = optuna.create_study(sampler=optuna.samplers.RandomSampler(1))
    chance.optimize(objective, n_trials=900)
    assert sign * study.best_value < min(0.01, chance.best_value / 10)
    assert study.best_params["finish"] is None


def test_a_seed_repeats_and_a_given_space_draws_exactly_the_algorithms_points():
    space = {"x": optuna.distributions.FloatDistribution(0, 1)}
    study = optimized(
        lambda trial: trial.suggest_float("x", 0, 1) ** 2, 70, algorithm="pso", budget=70, search_space=space
    )
    seen = []
    asktell.optimize(
        lambda p: seen.append(p["x"]) or p["x"] ** 2,
        {"x": asktell.Real(0, 1)},
        algorithm="pso",
        budget=70,
        seed=1,
    )
    assert [trial.params["x"] for trial in study.trials] == seen


@pytest.mark.parametrize("algorithm", ["auto", "de"])
@pytest.mark.slow
def test_threads_failures_pruning_and_more_trials_than_planned(algorithm):
    def unruly(trial):
        value = objective(trial)
        if 20 < trial.number < 60:
            raise optuna.TrialPruned
        return value / (trial.number % 7 != 0)

    study = optimized(unruly, 500, jobs=3, algorithm=algorithm, budget=100)
    later = sorted(trial.value for trial in study.trials[100:] if trial.value is not None)
    assert later[50] < 3.5  # at random it is about 6


def test_constraints_and_several_objectives():
    need(hasattr(optuna.Trial, "set_constraint"), "Optuna 5")

    def constrained(trial):
        x, y = trial.suggest_float("x", 0, 5), trial.suggest_float("y", 0, 5)
        trial.set_constraint("least", 2 - x)
        return x + y, x - y

    study = optimized(constrained, 100, directions=["minimize", "minimize"], budget=100)
    late = sorted(trial.params["x"] for trial in study.trials[-50:])
    assert 2 <= late[25] < 2.3


@pytest.mark.slow
def test_it_goes_on_from_an_existing_study_and_takes_enqueued_values():
    study = optimized(objective, 900, algorithm="de")
    study.sampler = copy.deepcopy(study.sampler)
    study.enqueue_trial({"ribs": 20})
    study.optimize(objective, n_trials=21)
    assert study.trials[900].params["ribs"] == 20
    assert sorted(trial.value for trial in study.trials[901:])[10] < 0.5


def test_a_bad_algorithm_is_refused_at_once():
    with pytest.raises(asktell.InputError, match="did you mean 'mvo'"):
        asktell.OptunaSampler("mov")


@pytest.mark.parametrize(
    ("suggest", "best"),
    [
        (lambda trial: trial.suggest_int("seed", 0, 2**62), 2**61),
        (lambda trial: trial.suggest_int("seed", -(2**63), 2**63 - 1), 2**62),
        (lambda trial: trial.suggest_int("seed", 1, 2**62, log=True), 2**60),
        (lambda trial: trial.suggest_int("seed", 2**60, 2**62, step=2**58), 2**61),
        (lambda trial: trial.suggest_float("seed", 0, 2**62, step=1), 2**61),
    ],
    ids=["plain", "signed", "log", "step", "float"],
)
def test_a_range_too_wide_for_a_double_is_searched(suggest, best):
    study = optimized(lambda trial: (suggest(trial) / best - 1) ** 2, 40, budget=40)
    assert study.best_params["seed"] == pytest.approx(best, rel=1e-3)
