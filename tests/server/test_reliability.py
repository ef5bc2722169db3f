"""A study with a `reliability`. Each truth here is a formula, and owes nothing to the search's models."""

import itertools
import math
import random
from statistics import NormalDist

import numpy as np
import pytest

import asktell
from asktell import Choice, Integer, Real
from asktell.defining.definition import Definition
from asktell.embedded.data_folder import FolderTransport
from asktell.logs import SILENT
from asktell_proto import optimizer_pb2 as pb
from support import eventually
from support.study_files import lines, write_python_study

PHI = NormalDist().cdf
BAR = {"variables": {"area": Real(1, 20)}, "minimize": "area", "constraints": "stress <= 10", "seed": 1}
QUICK = {"budget": 150, "stop": {"converged": True}}
LOAD = {"load": {"mean": 50, "sigma": 5}}


def bar(params):
    return {"stress": params["load"] / params["area"]}


def held_by(area, limit=10):
    return PHI((limit * area - 50) / 5)


def youn_and_choi(params):
    a, b = params["a"], params["b"]
    return {
        "g1": a**2 * b / 20,
        "g2": (a + b - 5) ** 2 / 30 + (a - b - 12) ** 2 / 120,
        "g3": 80 / (a**2 + 8 * b + 5),
    }


@pytest.mark.slow
def test_youn_and_chois_design_holds_each_limit_at_little_more_than_the_least_cost():
    runs = []
    result = asktell.optimize(
        lambda params: runs.append(params) or youn_and_choi(params),
        {"a": Real(0, 10), "b": Real(0, 10)},
        minimize="a + b",
        constraints=["g1 >= 1", "g2 >= 1", "g3 >= 1"],
        uncertain={"a": {"sigma": 0.3}, "b": {"sigma": 0.3}},
        reliability=0.99865,
        budget=60,
        seed=3,
    )
    assert len(runs) == result.evaluations <= 60
    assert 6.7 < result.best.value <= 6.78
    scatter = 0.3 * np.random.default_rng(0).standard_normal((2, 10**6))
    builds = youn_and_choi(
        {name: result.best.params[name] + its for name, its in zip("ab", scatter, strict=True)}
    )
    assert min((its >= 1).mean() for its in builds.values()) >= 0.998
    found, truth = result.yield_check, np.all([its >= 1 for its in builds.values()], axis=0).mean()
    assert found.low - 2e-4 <= truth <= found.high + 2e-4
    assert found.design == result.best.params
    first = result.best.margins[0]
    assert first.margin + first.shift == pytest.approx(result.best.outputs["g1"] - 1)


@pytest.mark.parametrize("workers", [1, 3])
def test_an_uncertain_input_is_nominal_in_designs_and_scatters_only_in_builds(workers):
    result = asktell.optimize(bar, **BAR, uncertain=LOAD, reliability=0.999, budget=60, workers=workers)
    assert 0.9987 < held_by(result.best.params["area"]) < 0.9996
    table = result.dataframe()
    is_build = table["hint"].fillna("").str.startswith("it is a build")
    assert is_build.sum() == result.status.builds > 0
    assert set(table["load"][~is_build]) == {50}
    assert (table["load"][is_build] != 50).all()
    assert result.status.hints == 0


@pytest.mark.slow
def test_the_elements_of_one_constraint_share_its_allowance():
    names = [f"load{k}" for k in range(4)]
    result = asktell.optimize(
        lambda params: {
            "stress": [params[name] / area for name, area in zip(names, params["area"], strict=True)]
        },
        {"area": Real(1, 20, size=4)},
        minimize="sum(area)",
        constraints="stress <= 10",
        uncertain=dict.fromkeys(names, LOAD["load"]),
        reliability=0.99,
        budget=110,
        seed=1,
        explain=False,
    )
    assert 0.988 < math.prod(map(held_by, result.best.params["area"])) < 0.995


@pytest.mark.parametrize("variable", [Choice([4, 5, 6, 7, 8, 9]), Integer(4, 9)])
def test_builds_lie_between_stock_sizes_and_the_answer_does_not(variable):
    areas = []
    result = asktell.optimize(
        lambda params: areas.append(params["area"]) or {"stress": 58 / params["area"]},
        **BAR | {"variables": {"area": variable}},
        uncertain={"area": {"tolerance": "5%"}},
        reliability=0.99,
        budget=40,
    )
    assert result.best.params == {"area": 7}  # 6 would do, but 5.7 would not
    assert type(result.best.params["area"]) is int
    assert any(area % 1 for area in areas)
    assert result.yield_check.low > 0.8


def test_a_limit_on_the_variables_alone_is_shifted_too_and_a_start_need_not_meet_that():
    result = asktell.optimize(
        lambda params: {"cost": params["x"] ** 2},
        {"x": Real(0, 10)},
        minimize="cost",
        constraints="x >= 2",
        start={"x": 2},
        uncertain={"x": {"sigma": 0.5}},
        reliability=0.99,
        budget=40,
        seed=1,
    )
    assert 0.99 <= PHI((result.best.params["x"] - 2) / 0.5) < 0.993
    assert result.yield_check.yield_ == pytest.approx(0.99, abs=0.003)


@pytest.mark.slow
def test_a_reliability_that_no_design_has_is_not_claimed():
    keys = BAR | {"variables": {"area": Real(1, 5.5)}}
    with pytest.warns(
        RuntimeWarning, match=r"less reliable than was asked for: stress <= 10 fails in about 1[56]\.. %"
    ):
        result = asktell.optimize(bar, **keys, uncertain=LOAD, reliability=0.999, budget=50)
    assert not result.best.feasible
    assert result.best.params["area"] == pytest.approx(5.5)


@pytest.mark.parametrize("budget", [1, 2, 3, 5, 8, 13])
def test_with_too_few_runs_a_design_is_reliable_or_is_not_said_to_be(budget, recwarn):
    result = asktell.optimize(bar, **BAR, uncertain=LOAD, reliability=0.999, budget=budget)
    found, truth = result.yield_check, held_by(result.best.params["area"])
    assert result.evaluations <= budget
    assert found.withheld or found.low <= truth + 1e-4
    is_doubted = result.best.caution and "reliab" in str(recwarn.pop(RuntimeWarning).message)
    assert truth > 0.998 or not result.best.feasible or is_doubted


@pytest.mark.filterwarnings("ignore:.* confirm .* reliability")
@pytest.mark.slow
def test_a_way_to_fail_that_shows_on_no_single_input_is_found_and_mended():
    def simulate(params):
        resonance = max(0.0, params["a"] - 0.3) * max(0.0, params["b"] - 0.3)  # on no axis
        return {"stress": (50 + params["c"] + 20 * resonance) / params["area"]}

    inputs = {name: {"mean": 0, "tolerance": 1} for name in "abc"}
    result = asktell.optimize(
        simulate, **BAR, uncertain=inputs, reliability=0.99, budget=120, stop={"converged": True}
    )
    a, b, c = np.random.default_rng(0).uniform(-1, 1, (3, 10**6))
    loads = 50 + c + 20 * np.maximum(0, a - 0.3) * np.maximum(0, b - 0.3)
    assert 0.985 < (loads <= 10 * result.best.params["area"]).mean() < 0.998


def test_a_scatter_that_is_larger_than_the_limit_does_not_make_all_designs_infeasible():
    result = asktell.optimize(
        bar, **BAR | QUICK, uncertain={"load": {"mean": 4, "sigma": 12}}, reliability=0.999
    )
    assert result.best.feasible
    assert result.best.value == pytest.approx((4 + 3.09 * 12) / 10, rel=0.03)


@pytest.mark.parametrize("limit", ["abs(offset) <= 1", "abs(10 * mismatch / sqrt(area)) <= 10"])
def test_an_output_that_is_nominally_zero_is_mended_by_a_design_that_scatters_less(limit):
    result = asktell.optimize(
        lambda params: {"offset": params["mismatch"] / math.sqrt(params["area"])},
        **BAR | QUICK | {"constraints": limit},
        uncertain={"mismatch": {"mean": 0, "sigma": 1}},
        reliability=0.999,
    )
    assert result.best.value == pytest.approx(3.29**2, rel=0.05)
    assert result.best.margins[0].shift == pytest.approx(float(limit.split()[-1]), rel=0.01)


@pytest.mark.slow
def test_an_input_that_does_harm_only_on_one_side_is_tried_there():
    def simulate(params):
        return {"stress": (50 + 10 * max(0, -params["cold"] - 1.5)) / params["area"]}

    result = asktell.optimize(
        simulate, **BAR | QUICK, uncertain={"cold": {"mean": 0, "sigma": 1}}, reliability=0.999
    )
    assert result.best.value == pytest.approx((50 + 10 * (3.09 - 1.5)) / 10, rel=0.02)


def test_a_yield_that_is_too_unsure_to_confirm_it_is_said_to_be():
    inputs = LOAD | {name: {"mean": 0, "sigma": 1} for name in "abcdefgh"}
    with pytest.warns(RuntimeWarning, match="too unsure to confirm the reliability: stress <= 10 may fail"):
        result = asktell.optimize(
            bar, **BAR, uncertain=inputs, reliability=0.999, budget=6, start={"area": 7}
        )
    assert result.yield_check.constraints[0].unconfirmed


def test_a_build_may_be_told_with_its_whole_design_as_repaired_and_never_becomes_a_design_elsewhere(
    client, tmp_path
):
    study = client.create_study("s", **BAR | QUICK, uncertain=LOAD, reliability=0.99)
    for trial in study.trials():
        trial.tell(bar(trial.params), repaired=trial.params)
    study.dataframe().to_csv(tmp_path / "runs.csv")
    status = study.status()
    fixed = client.create_study("fixed", **BAR, budget=1, warm_start=tmp_path / "runs.csv")
    assert fixed.status().imported == status.evaluations - status.builds < status.evaluations
    assert fixed.best().value >= 5


@pytest.mark.slow
def test_the_builds_of_an_earlier_model_do_not_pass_for_failed_runs(tmp_path):
    definition = BAR | QUICK | {"uncertain": LOAD, "reliability": 0.999}
    with asktell.Client(FolderTransport(tmp_path, SILENT, create=True)) as client:
        for model in ("first", "second"):
            request = pb.CreateStudyRequest(
                study="s", spec=Definition.checked(definition).spec(), model_hash=model
            )
            study = client._create(request, revise=True)
            for trial in study.trials():
                trial.tell(bar(trial.params))
            assert (study.best().caution, study.best().model_hash) == (None, model)
        signed = study.findings()
        study.try_design()  # the same design, with the same result
        (trial,) = study.ask()
        trial.tell(bar(trial.params))
        assert (study.status().state, study.best().id, study.best().caution) == ("finished", trial.id, None)
        assert study.findings().builds == signed.builds


def test_a_stopping_rule_ends_the_search_and_not_the_check():
    result = asktell.optimize(
        bar, **BAR, uncertain=LOAD, reliability=0.999, budget=500, stop={"converged": True}
    )
    assert result.stop_reason == "answered"
    assert result.evaluations < 100
    assert 0.9987 < held_by(result.best.params["area"]) < 0.9996


@pytest.mark.slow
def test_a_revision_and_a_better_design_of_the_users_are_checked_again(tmp_path):
    keys = BAR | {"uncertain": LOAD, "data": tmp_path, "stop": {"converged": True}, "budget": 200}
    nominal = asktell.optimize(bar, **keys)
    assert nominal.best.params["area"] == pytest.approx(5, rel=1e-3)
    assert nominal.yield_check is None
    with pytest.raises(asktell.ConflictError, match=r"reliability was absent, and is now 0\.999"):
        asktell.optimize(bar, **keys, reliability=0.999)
    first = asktell.optimize(bar, **keys, reliability=0.999, revise=True)
    assert asktell.optimize(bar, **keys, reliability=0.999).evaluations == first.evaluations
    with pytest.raises(asktell.ConflictError, match=r"uncertain\.load was \{ sigma = 5,"):
        asktell.optimize(bar, **keys | {"uncertain": {"load": {"mean": 50, "sigma": 6}}}, reliability=0.999)
    looser = asktell.optimize(bar, **keys | {"constraints": "stress <= 12"}, reliability=0.999, revise=True)
    assert 0.9987 < held_by(looser.best.params["area"], 12) < 0.9996
    assert looser.yield_check.yield_ == pytest.approx(held_by(looser.best.params["area"], 12), abs=2e-4)
    with asktell.Client(FolderTransport(tmp_path, SILENT)) as client:
        (study := client.study("study")).try_design(
            {"area": 50 / (looser.best.outputs["stress"] + looser.best.margins[0].margin / 2)}
        )
        (trial,) = study.ask()
        trial.tell(bar(trial.params))
        assert (study.best().id, study.best().caution) == (
            trial.id,
            "the runs so far do not confirm its reliability",
        )
        assert study.findings().withheld == "the search has not ended yet"
        for other in study.trials():
            other.tell(bar(other.params))
        assert (study.findings().base_trial_id, study.best().caution) == (trial.id, None)


def test_restarts_and_failed_runs_at_any_moment_lose_nothing(tmp_path):
    chance, runs = random.Random(5), []
    keys = {key: value for key, value in BAR.items() if key != "variables"}
    for _ in range(60):
        with asktell.Client(FolderTransport(tmp_path, SILENT, create=True)) as client:
            study = client.create_study(
                "s", BAR["variables"], **keys, uncertain=LOAD, reliability=0.999, budget=60
            )
            for trial in itertools.islice(study.trials(), chance.randint(1, 6)):
                runs.append(trial.id)
                trial.fail("the licence was away") if len(runs) in (4, 17) else trial.tell(bar(trial.params))
            if (result := study.result()).status.state == "finished":
                break
    assert runs == list(range(1, result.evaluations + 1))
    assert 0.9987 < held_by(result.best.params["area"]) < 0.9997


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"reliability": 99.9}, "reliability: it is a probability from 0.5 to 0.999999999, not 99.9"),
        ({"reliability": 0}, "not 0"),
        ({"reliability": 1}, "not 1"),
        ({"reliability": math.nan}, "not nan"),
        ({"uncertain": {}}, r"reliability: \[uncertain\] is missing"),
        ({"constraints": []}, "there is no limit for it to hold"),
        ({"maximize": "stress"}, "it needs a single objective"),
        ({"noisy": True}, "it cannot tell scatter from noise"),
        ({"constraints": ["stress <= 9", {"expr": "stress == 5", "tolerance": 1}]}, "as two limits"),
        (
            {
                "variables": {"area": Real(0, 9)},
                "uncertain": {"area": {"sigma": 1, "distribution": "lognormal"}},
            },
            "uncertain.area: its distribution needs a positive value, not 0",
        ),
    ],
)
def test_what_it_cannot_do_is_refused_before_any_run(keys, words):
    with pytest.raises(asktell.InputError, match=words):
        asktell.optimize(pytest.fail, **BAR | {"uncertain": LOAD, "reliability": 0.99, "budget": 9} | keys)


def test_the_command_goes_on_after_a_kill_among_the_builds_and_ends_with_the_yield(shell):
    write_python_study(
        shell,
        before="""
            if abs(y - 0.25) > 1e-9 and not exists("killed"):
                note("building", trial)
                wait_for("killed")
                sys.exit(1)
            note("runs", trial)
        """,
        budget=45,
        keys='constraints = ["reach >= 0"]\nreliability = 0.99\nuncertain = { y = { sigma = 0.1 } }',
        script='print("cost =", x); print("reach =", x - y)',
    )
    text = (shell.folder / "study.toml").read_text()
    shell.write("study.toml", text.replace("y = { low = -1, high = 1 }", "y = { low = 0.25, high = 0.25 }"))
    process = shell.start("run", "study.toml")
    eventually(lambda: lines(shell.folder / "building"), 120)
    process.kill()
    process.wait()
    shell.write("killed", "")
    said = shell("run", "study.toml").stdout
    for words in ("for scatter", "Yield: about 99.", " builds;"):
        assert words in said
    found = shell.json("best", "s", "--chart", "yield.svg")
    assert "<svg" in (shell.folder / "yield.svg").read_text()
    assert sorted(map(int, lines(shell.folder / "runs"))) == list(range(1, found["evaluations"] + 1))
    truth = PHI((found["best"]["params"]["x"] - 0.25) / 0.1)
    assert 0.99 <= truth < 0.993
    assert found["yield"]["low"] <= truth <= found["yield"]["high"]


def test_builds_are_not_held_against_the_search_as_results_without_a_gain():
    terms = BAR | {"budget": 50, "algorithm": "random", "uncertain": LOAD, "reliability": 0.999}
    runs = []
    result = asktell.optimize(lambda params: runs.append(params["load"] == 50) or bar(params), **terms)
    after_the_shift = runs[runs.index(True, runs.index(False)) :]  # whether each is a design, or else a build
    assert sum(after_the_shift) < len(after_the_shift)
    detail = f"the last {sum(after_the_shift)} results brought no worthwhile gain"
    assert result.status.convergence_detail == detail
