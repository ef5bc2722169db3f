"""Knapsacks and graphs from the command line, as jobs and as studies."""

import csv
import runpy

import pytest

import asktell
from asktell_problems.pictures.drawing import figure_of
from asktell_problems.solving.solve import solve
from support import ROOT
from support.bits import random_network, random_sack
from support.jobs import searching
from support.solving import answer_of, problem_from

pytestmark = pytest.mark.slow

SACK, UNION, NETWORK = random_sack(2, 12, digits=1), random_sack(3, 12, shared=True), random_network(2, 12, 6)
CASES = {
    "knapsack": (SACK.csv(), SACK.check, SACK.optimum),
    "set-union-knapsack": (UNION.csv(), UNION.check, UNION.optimum),
    "load-coloring": (NETWORK.csv(), NETWORK.check_split, NETWORK.best_split),
    "total-domination": (NETWORK.csv(), NETWORK.check_cover, NETWORK.least_cover),
}
EXAMPLE = ROOT / "examples" / "knapsack" / "pack.py"


@pytest.mark.parametrize("name", CASES)
def test_a_job_proves_the_optimum_with_the_users_sign(name, client):
    text, check, optimum = CASES[name]
    # A job gets only idle time, which the other tests leave little of: so no limit, and the kernels ready.
    terms = {"instance": asktell.Instance("mine", text), "seconds": 3600}
    here = asktell.solve(name, **terms)
    result = client.start_job(name, name=name, **terms).wait()
    assert check(result.answer) == result.best.value == result.bound == optimum() == here.bound
    assert result.best.outputs[result.status.objectives[0]] == result.best.value
    assert (result.stop_reason, result.gap, result.answer.summary["optimal"]) == ("optimal", 0, True)


def test_a_maximizing_job_goes_on_after_a_restart(server):
    network = random_network(1, 300, 8)
    with asktell.connect(server.address) as client:
        job = client.start_job("load-coloring", instance=asktell.Instance("n", network.csv()), seconds=3600)
        before = next(status for status in job.watch() if status.best_values.get("inner_edges"))
        server.kill()
        server.start()
        after = searching(job, beyond=job.status().evaluations)
        job.cancel()
        assert 0 < before.best_values["inner_edges"] <= network.check_split(job.wait().answer) < after.bound
        assert after.bound == before.bound


def test_the_command_writes_names_and_draws(shell):
    shell.write("items.csv", "capacity;0,3\nname;value;weight\n=Zelt;1,5;0,1\nÖl;1;0,2\nStove;2;0,3\n")
    done = shell(
        "solve", "knapsack", "items.csv", "--output", "a.csv", "--chart", "a.svg", "--trace", "t.csv"
    )
    assert "proved optimal" in done.stdout
    with (shell.folder / "a.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows] == ["'=Zelt", "Öl"]
    assert [rows[0][key] for key in ("total_value", "capacity_used", "upper_bound")] == ["2.5", "0.3", "2.5"]
    assert (
        "2 of 3 chosen, weight 0.3 of 0.3, value 2.5, proved optimal" in (shell.folder / "a.svg").read_text()
    )
    assert ",2.5," in (shell.folder / "t.csv").read_text().splitlines()[-1]


def test_a_vast_header_is_bad_input(shell):
    shell.write("vast.col", "p edge 2000000000 1\ne 1 2\n")
    assert "line 1: the header claims" in shell("solve", "load-coloring", "vast.col", status=2).stderr


def test_generations_lift_the_default_time():
    instance = asktell.Instance("n", random_network(1, 80, 9).csv())
    result = asktell.solve(
        "total-domination", instance=instance, algorithm="helg", options={"generations": 2}
    )
    assert (result.stop_reason, result.status.progress) == ("search_ended", 0)


def test_a_study_of_a_built_in_problem_repairs_and_maximizes(shell):
    shell.write("items.csv", SACK.csv())
    shell.write(
        "s.toml", 'name = "s"\nbudget = 150\nseed = 1\nproblem = "knapsack"\ninstance = "items.csv"\n'
    )
    best = shell.json("run", "s.toml")["best"]
    bits = (best.get("repaired") or best["params"])["chosen"]
    chosen = [item for item, bit in zip(SACK.values, bits, strict=True) if bit]
    assert SACK.weight(chosen) <= SACK.capacity
    assert best["value"] == best["outputs"]["value"] == float(SACK.value(chosen)) == SACK.optimum()


def test_compare_shows_the_users_sign(shell):
    shell.write("n.csv", random_network(1, 60, 6).csv())
    terms = ["-a", "auto,random", "--problem", "load-coloring:file=n.csv", "--budget", 5000, "--seeds", 3]
    auto, random = shell.json("compare", *terms, "--plot", "c.png")["rows"]
    assert (auto["rank"], random["rank"]) == (1, 2)
    assert auto["worst"] > random["best"] == max(random["values"]) >= random["mean"] > 0


@pytest.mark.parametrize("algorithm", ["moth-search", "gmbo"])
def test_a_clients_repair_steers_a_method_as_the_problems_own_does(algorithm, client):
    example = runpy.run_path(str(EXAMPLE))
    rows = "".join(f"{v} {w}\n" for v, w in zip(example["VALUES"], example["WEIGHTS"], strict=True))
    problem = problem_from("knapsack", f"60 {example['CAPACITY']}\n{rows}")
    tried = []

    def repair(points):
        problem.repair(points)
        tried.extend(points.tolist())

    solve(type(problem)(**{**vars(problem), "repair": repair}), algorithm, budget=300, seed=4)
    study = example["pack"](client, "van", algorithm=algorithm, budget=300, seed=4)
    served = [(trial.repaired or trial.params)["chosen"] for trial in study.history()]
    assert (
        list(dict.fromkeys(map(tuple, tried)))
        == list(dict.fromkeys(map(tuple, served)))[: len({*map(tuple, tried)})]
    )


def test_the_example_runs(shell, shared_server):
    command = shell.start(EXAMPLE, "--server", shared_server.address, "--budget", 200, command=["python"])
    assert "Value 1" in shell.finish(command).stdout


@pytest.mark.parametrize("name", CASES)
def test_a_chart_names_what_is_chosen(name):
    answer = answer_of(problem_from(name, CASES[name][0]), threads=1)
    figure = figure_of(answer, "$mine$")
    texts = {text.get_text() for axes in figure.axes for text in (*axes.texts, *axes.get_yticklabels())}
    assert {row.get("name") or row.get("vertex") or row["site"] for row in answer.rows} <= texts
    assert figure.get_suptitle().startswith("\\$mine\\$\n")
    assert figure.get_suptitle().endswith("proved optimal")
