import csv
import io

import pytest

import asktell
from support import ROOT

DESIGNS = [
    {"sun": 9, "cost": 9, "noise": 5},
    {"sun": 8, "cost": 2, "noise": 9},
    {"sun": 5, "cost": 5, "noise": 5},
    {"sun": 1, "cost": 1, "noise": 1},
    {"sun": 4, "cost": 6, "noise": 6},  # beaten by the third
]


def test_the_two_rules_rank_as_the_paper_says():
    # Ranks: (0, 3, 1), (1, 1, 3), (2, 2, 1) and (3, 0, 0).
    assert asktell.shortlist(DESIGNS, "fitness-average", 9, maximized=["sun"]) == [3, 0, 2, 1]
    assert asktell.shortlist(DESIGNS, "relative-difference", maximized="sun") == [2, 1, 3]
    with pytest.raises(asktell.InputError, match="'shade' is none of the objectives"):
        asktell.shortlist(DESIGNS, maximized=["shade"])
    with pytest.raises(asktell.InputError, match="needs a finite number"):
        asktell.shortlist([*DESIGNS, {"sun": 1}])


def test_a_front_is_measured_and_may_be_thinned():
    whole, thin = (
        asktell.solve("zdt1", algorithm="nsga2", budget=20_000, seed=1, options=o)
        for o in ({}, {"front": 11})
    )
    assert 0.6 < thin.hypervolume([1, 1]) < 0.655 < whole.hypervolume({"f2": 1, "f1": 1}) < 2 / 3
    assert (len(thin.front), thin.front[0].values, thin.front[-1].values) == (
        11,
        whole.front[0].values,
        whole.front[-1].values,
    )
    with pytest.raises(asktell.InputError, match="a value for each of f1, f2"):
        whole.hypervolume([1])


@pytest.mark.slow
def test_the_welded_beams_cost_is_traded_against_its_deflection(shell):
    study = ROOT / "examples" / "welded-beam" / "tradeoff.toml"
    ran = shell.json(
        "run", study, "--budget", 50, "--shortlist", "fitness-average", "--top", 2, "--chart", "a.svg"
    )
    costs = [design["values"]["cost"] for design in ran["front"]]
    assert (len(costs) > 15, min(costs) < 2.5, max(costs) > 14) == (True, True, True)
    assert ran["shortlist"][0] in ran["front"][len(costs) // 2 - 1 :][:2]
    assert f"trial {ran['shortlist'][1]['id']}" in (shell.folder / "a.svg").read_text()
    assert (
        "Shortlist by relative-difference"
        in shell("best", ran["name"], "--shortlist", "relative-difference").stdout
    )
    exported = csv.DictReader(io.StringIO(shell("export", ran["name"], "--front").stdout))
    assert [float(row["cost"]) for row in exported] == costs


@pytest.mark.slow
def test_estimates_are_marked_and_one_objective_has_no_front(shell):
    shell.write(
        "e.toml",
        'name = "e"\nbudget = 100\nseed = 1\nproblem = { name = "zdt1", dim = 2 }\nalgorithm = { name = "nsga2-ecp", population = 10 }\n',
    )
    shell("run", "e.toml", "--chart", "e.svg")
    assert ">estimates<" in (shell.folder / "e.svg").read_text()
    shell.write("one.toml", 'name = "one"\nbudget = 5\nproblem = "spring"\n')
    assert "has one objective" in shell("run", "one.toml", "--chart", "one.png", status=2).stderr


@pytest.mark.slow
def test_a_job_of_several_maximized_objectives(shell, shared_server):
    terms = [
        "solve",
        "superblock",
        "-a",
        "spea2",
        "--budget",
        200,
        "--seed",
        1,
        "--shortlist",
        "fitness-average",
    ]
    here, there = (
        shell.json(*terms, "--chart", "a.svg"),
        shell.json(*terms, "--server", shared_server.address),
    )
    assert here["shortlist"] == there["shortlist"]
    assert (
        there["best_values"]["density"] == max(design["values"]["density"] for design in there["front"]) > 0
    )
    assert "more is better" in (shell.folder / "a.svg").read_text()


def test_all_24_papers_are_listed_with_how_far_they_are_reproduced(shell):
    papers = shell.json("list", "papers")
    assert [paper["name"] for paper in papers] == [f"{number:02}" for number in range(1, 25)]
    assert all(
        paper["verdicts"]["reproduced"] and paper["algorithms"] and paper["problems"] for paper in papers
    )
    tools = [line.split()[0] for line in shell("apply").stdout.splitlines()]
    assert sorted(filter(None, (paper["application"] for paper in papers))) == tools
