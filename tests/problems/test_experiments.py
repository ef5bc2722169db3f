import dataclasses
import math

import numpy as np
import pytest

from asktell_algorithms.errors import InputError
from asktell_algorithms.registry import create
from asktell_problems import registry
from asktell_problems.experiments import bias, plots, protocols, statistics
from asktell_problems.experiments.comparing import Comparison
from asktell_problems.experiments.measuring_bias import measure_bias
from asktell_problems.experiments.pipelines import pipeline_named
from asktell_problems.experiments.pool import Pool
from asktell_problems.experiments.reproducing import reproduce
from asktell_problems.experiments.runs import FILE, Outcome, Run, check, perform, problem_for
from asktell_problems.experiments.selection import Selection, selections
from asktell_problems.instances import Instances
from asktell_problems.searches import SOLVERS
from asktell_problems.solving.solve import solve
from support import need_module, reference_data

PAPERS = protocols.papers()
COSTLY = {"01", "02", "03", "05", "12", "13", "14", "18", "21", "24"}  # over 12 seconds each


def rows_of_algorithms(paper):
    """The rows that have runs, and their rivals. Pipelines are left out, since none can be cut short."""
    rows = [one for row in PAPERS[paper].rows if row.runs for one in (row, row.rival) if one]
    return [row for row in rows if not pipeline_named(Selection.of(row.algorithm).name)]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.long] * (name in COSTLY)) for name in PAPERS]
)
@pytest.mark.slow
def test_no_quick_row_is_missed(name):
    pool = Pool(Instances(reference_data("")), workers=1)  # a second would compile the same kernels again
    rows = reproduce(PAPERS[name], pool, quick=True)
    assert [row for row in rows if row["verdict"] not in ("reproduced", "not-a-target")] == []
    assert "reproduced" in [row["verdict"] for row in rows]


@pytest.mark.parametrize("name", PAPERS)
def test_every_row_is_valid_and_has_a_tolerance_or_a_reason(name):
    if name == "05":
        need_module("torch")
    if name == "15":
        need_module("segyio", "which has no build for this Python")
    assert all(one in SOLVERS.names() or pipeline_named(one) for one in PAPERS[name].algorithms)
    for row in PAPERS[name].rows:
        algorithm = Selection.of(row.algorithm)
        for case in row.cases if row.runs else ():
            if pipeline := pipeline_named(algorithm.name):
                pipeline.check(Selection.of(case), Instances(reference_data("")))
                continue
            problem = problem_for(
                case, 1, Instances(reference_data("") if FILE in Selection.of(case).options else None)
            )
            if row.figure:
                create(algorithm.name, algorithm.options, problem.task(row.budget), 1)
            else:
                check(row.algorithm, problem, row.budget)
        assert row.reason if row.tolerance is None else row.tolerance[0] <= row.tolerance[1]


@pytest.mark.parametrize("name", [name for name in PAPERS if rows_of_algorithms(name)])
@pytest.mark.slow
def test_every_row_can_run_for_a_few_evaluations(name):
    instances = Instances(reference_data(""), required=True)
    for row in rows_of_algorithms(name):
        budget = 200 if row.figure else row.budget  # a figure is measured only when the budget is spent
        case = next(iter(row.cases))  # the others are further files of the same problem
        outcome = perform(Run(row.algorithm, case, budget, seed=1, marks=(min(budget, 200),)), instances)
        assert np.isfinite([*outcome.violations, *outcome.values]).all(), row
        assert not row.figure or math.isfinite(outcome.diagnostics[row.figure]), row


def test_each_verdict_is_given():
    row = protocols.Row("de", "sphere:dim=2", budget=3000, runs=2, between=(0, 1e-6))
    changes = [
        {},
        {"at": 30},
        {"between": None, "reason": "why"},
        {"problem": "cec2013-f1"},
        {"problem": "cec2006-g20"},
    ]
    rows = reproduce(
        protocols.Paper("99", "", [], "", [dataclasses.replace(row, **c) for c in changes]), Pool()
    )
    assert [(row["verdict"], row["file"]) for row in rows] == [
        ("reproduced", None),
        ("missed", None),
        ("not-a-target", None),
        ("no-data", "cec2013/shift_data.txt"),
        ("missed", None),
    ]
    assert rows[0]["ours"] < 1e-6 < rows[1]["ours"] < rows[4]["ours"] == math.inf


def test_a_rival_may_have_a_budget_of_its_own():
    row = protocols.Row("de", "sphere:dim=2", budget=600, runs=1, versus="de", reason="why")
    paper = protocols.Paper("99", "", [], "", [row, dataclasses.replace(row, versus_budget=30)])
    same, ahead = (judged["ours"] for judged in reproduce(paper, Pool(workers=1)))
    assert ahead < same == 1


def test_rows_are_chosen_by_their_instance_file_and_name_it_when_it_is_missing(tmp_path):
    rows = reproduce(PAPERS["17"], Pool(Instances(tmp_path)), only=["fo8"])
    assert [(row["verdict"], row["file"]) for row in rows] == [("no-data", "fo8")] * 2


def test_a_paper_is_found_by_number_or_algorithm():
    assert [protocols.paper_named(name).name for name in ("1", "09", "eho-r2", "abc")] == [
        "01",
        "09",
        "09",
        "12",
    ]
    with pytest.raises(InputError, match="did you mean 'lfpso'"):
        protocols.paper_named("lfspo")


@pytest.mark.slow
def test_the_biases_are_there_and_are_those_on_record():
    found = measure_bias(["spsorc", "eho", "abc-esdl", "abc", "de", "mvo"])
    for name in ("spsorc", "eho"):
        assert found[name]["plain"] < 1e-5 < 1e3 < found[name]["shifted"]
    assert found["abc-esdl"]["plain"] < 1e-6 * found["abc"]["plain"]
    assert found["abc-esdl"]["shifted"] > 100 * found["abc"]["shifted"]
    for name in ("abc", "de", "mvo"):
        assert 0.2 < found[name]["shifted"] / found[name]["plain"] < 5
    for name, figures in found.items():
        assert figures["shifted"] / 3 <= bias.recorded()[name]["shifted"] <= figures["shifted"] * 3


@pytest.mark.parametrize("name", ["de", "moa", "random"])
def test_a_curve_has_the_best_of_each_shorter_run(name):
    problem, marks = registry.create("spring", {}), [1, 7, 30, 31, 32, 95, 400, 1234]
    curve = solve(problem, name, budget=2000, seed=1, marks=[*marks, 2001]).curve
    ends = [solve(problem, name, budget=2000, seed=1, until=mark).values for mark in marks]
    np.testing.assert_allclose(curve[:-1], problem.criteria.scores(np.vstack(ends)), rtol=1e-14)
    assert np.isnan(curve[-1]).all()


def test_selections_are_read_and_written():
    found = selections(r"de:scale=0.5, population=8,pso,C:\\a b.py:f:low=[1,-2.5],fast=true,mode=batch")
    assert found == [
        Selection("de", {"scale": 0.5, "population": 8}),
        Selection("pso"),
        Selection(r"C:\\a b.py:f", {"low": [1, -2.5], "fast": True, "mode": "batch"}),
    ]
    assert [Selection.of(str(one)) for one in found] == found


def test_holm_and_friedman_on_worked_examples():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    test = statistics.friedman(np.array([[2.0, 1, 3]] * 4))
    assert (test.statistic, test.p) == pytest.approx((8, math.exp(-4)))
    assert test.against_best == [pytest.approx(2 * math.erfc(1)), None, pytest.approx(3 * math.erfc(2))]
    assert statistics.friedman(np.array([[2.0, 1]] * 6 + [[1.5, 1.5]])) == (6, 2 / 2**6, [2 / 2**6, None])
    assert statistics.friedman(np.full((4, 3), 2.0)) is None


def test_infeasible_runs_rank_last_and_stay_out_of_the_figures():
    def runs(*pairs):
        return [Outcome([violation], [value], {}, 0.0) for violation, value in pairs]

    outcomes = {
        ("spring", "lucky"): runs((0, 7e-200), (1, -50), (2, -60), (3, -70), (4, -80)),
        ("spring", "sound"): runs(*((0, k * 1e-200) for k in range(1, 6))),
    }
    document = Comparison(
        ["lucky", "sound"], ["spring"], range(5), [10], outcomes, {"spring": 0.0}, {}, {"spring": 1}
    ).document()
    lucky, sound = document["rows"]
    assert (lucky["rank"], lucky["feasible"], lucky["median"], lucky["worse"]) == (2, 0.2, 7e-200, True)
    assert lucky["p_holm"] == pytest.approx(2 / math.comb(10, 5))
    assert [sound[name] / 1e-200 for name in ("median", "mean", "std", "iqr")] == pytest.approx(
        [3, 3, 2.5**0.5, 2]
    )


def test_speed_counts_from_the_first_feasible_point():
    run = Outcome([5, 0, 0, 0], [-9, 102, 4, 3], {}, 0.0)
    comparison = Comparison(
        ["a"], ["p"], range(1), [1, 10, 20, 30], {("p", "a"): [run]}, {"p": 2.0}, {}, {"p": 1}
    )
    assert comparison.speed("p", run) == 30


@pytest.mark.slow
def test_equal_algorithms_are_rarely_told_apart_although_the_best_is_picked_afterwards():
    rng = np.random.default_rng(0)
    best = [np.arange(0, 6.0), np.arange(6, 12.0), np.arange(12, 18.0)]
    assert statistics.against_best([np.array(best)]) == [
        [None, *[pytest.approx(3 * 2 / math.comb(12, 6))] * 2]
    ]
    tables = (statistics.against_best([rng.permutation(120).reshape(8, 15)])[0] for _ in range(100))
    assert sum(min(filter(None, table)) < 0.05 for table in tables) <= 6


def test_a_pull_to_the_origin_is_pointed_out_unless_the_optimum_is_moved():
    def favoured(problem):
        outcomes = {(problem, name): [Outcome([0], [1.0], {}, 0.0)] for name in names}
        return Comparison(
            names, [problem], range(1), [10], outcomes, {problem: 0.0}, {}, {problem: 1}
        ).document()["favoured"]

    names = ["gwo:population=9", "de"]
    assert list(map(favoured, ["sphere", "sphere:shift=run", "spring"])) == [names[:1], [], []]


def test_the_drawn_median_is_the_tables(tmp_path, monkeypatch):
    runs = [Outcome([0], [value], {}, 0.0) for value in (1, 2, 100, 200)]
    comparison, drawn = (
        Comparison(
            ["de"], ["spring"], range(4), [10], {("spring", "de"): runs}, {"spring": 0.0}, {}, {"spring": 1}
        ),
        [],
    )
    monkeypatch.setattr(plots, "save", lambda figure, path: drawn.append(figure))
    plots.draw_comparison(comparison, tmp_path)
    assert drawn[0].axes[0].lines[0].get_ydata()[-1] == comparison.document()["rows"][0]["median"] == 51


@pytest.mark.parametrize("name", SOLVERS.names())
def test_every_option_is_explained(name):
    assert SOLVERS.defaults(name).keys() - SOLVERS.meanings(name).keys() <= {"population"}


def test_a_variant_refuses_the_options_that_would_do_nothing_in_it():
    assert (SOLVERS.options("bat", {"pulse": 0.5}).pulse, SOLVERS.options("bat", {}).mixed) == (0.5, False)
    for name, key in (("bat", "walk"), ("mixba", "pulse"), ("monarch-butterfly", "mutation")):
        with pytest.raises(InputError, match=f"unknown {name} option '{key}'"):
            SOLVERS.options(name, {key: 0.5})
