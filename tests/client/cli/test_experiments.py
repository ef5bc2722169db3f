import csv
import io
import subprocess
from xml.etree import ElementTree

import pytest

from support import eventually, reference_data
from support.processes import interrupt

pytestmark = pytest.mark.slow

MODEL = """
import numba, pathlib, time

def cost(x):
    print("noise on standard output")
    if x[0] > 4:
        raise ValueError
    return ((x - 1) ** 2).sum(), x[0] - 0.5

@numba.njit
def compiled(x):
    return (x[0] - 1) ** 2 + (x[1] - 1) ** 2, x[0] - 0.5

def slow(x):
    time.sleep(0.001)
    return x @ x

def undefined(x):
    return float("nan")

def dies(x):
    if x[0] > 4.9:
        __import__("os")._exit(3)
    return 1.0
"""
BOX = ["--dim", 2, "--option", "low=-5", "--option", "high=[5,6]"]


def texts_in(path):
    return [
        "".join(element.itertext()).strip()
        for element in ElementTree.parse(path).iter()
        if element.tag.endswith("}text")
    ]


def test_compare_as_a_table_csv_json_and_picture(shell):
    arguments = [
        "compare",
        "-a",
        "de:population=20,random",
        "-a",
        "pso",
        "-p",
        "sphere,spring",
        "--dim",
        3,
        "--budget",
        3000,
        "--seeds",
        6,
    ]
    found = shell.json(*arguments, "--plot", "p.svg")
    rows = {(row["problem"], row["algorithm"]): row for row in found["rows"]}
    assert [row["worse"] for (_, name), row in rows.items() if name == "random"] == [True, True]
    assert found["ranks"][-1]["algorithm"] == "random"
    assert 0 < found["friedman"]["p"] < 1
    alone = shell.json("solve", "sphere", "--dim", 3, "--algorithm", "pso", "--budget", 3000, "--seed", 2)
    assert rows["sphere:dim=3", "pso"]["values"][1] == alone["best"]["value"]
    assert {"de:population=20", "spring", "At the end"} <= set(texts_in(shell.folder / "p.svg"))
    table = shell(*arguments)
    assert "36/36 runs, 36 of them from earlier" in table.stderr
    assert "Friedman" in table.stdout
    listed = csv.DictReader(io.StringIO(shell(*arguments, "--format", "csv").stdout))
    assert [float(row["median"]) for row in listed] == [row["median"] for row in found["rows"]]


def test_compare_takes_a_users_functions_and_notices_a_change(shell):
    arguments = [
        "compare",
        "-a",
        "de",
        "-p",
        "my $m$.py:cost,my $m$.py:compiled",
        *BOX,
        "--budget",
        3000,
        "--seeds",
        2,
        "--format",
        "csv",
    ]
    for limit, best in (("0.5", 0.25), ("0.25", 0.5625)):
        shell.write("my $m$.py", MODEL.replace("0.5", limit))
        rows = csv.DictReader(io.StringIO(shell(*arguments, "--plot", "p.svg").stdout))
        assert [float(row["median"]) for row in rows] == pytest.approx([best] * 2, rel=1e-4)
    assert any(text.startswith("my $m$.py:cost") for text in texts_in(shell.folder / "p.svg"))


@pytest.mark.parametrize("how", [interrupt, subprocess.Popen.kill])
def test_an_interrupted_comparison_resumes(shell, how):
    shell.write("m.py", MODEL)
    arguments, file = (
        ["compare", "-a", "de", "-p", "m.py:slow", *BOX, "--budget", 300, "--seeds", 12],
        shell.folder / "asktell-data/runs.jsonl",
    )
    process = shell.start(*arguments)
    eventually(lambda: file.exists() and file.read_text().count("\n") >= 2)
    how(process)
    process.wait()
    kept = file.read_text().count("\n")
    file.write_text(file.read_text() + '\n{"key": "cut sho')
    assert f"{kept}/12 runs, {kept} of them from earlier" in shell(*arguments).stderr
    assert kept < 12 == file.read_text().count('"outcome"')


def test_a_sweep_shows_speed_against_precision(shell):
    arguments = [
        "compare",
        "-a",
        "de",
        "-p",
        "sphere",
        "--budget",
        60_000,
        "--seeds",
        3,
        "--sweep",
        "scale=0.2,0.5",
    ]
    hasty, steady = shell.json(*arguments, "--plot", "p.svg")["rows"]
    assert hasty["evaluations_to_1_percent"] < steady["evaluations_to_1_percent"]
    assert hasty["median"] > steady["median"]
    assert hasty["diagnostics"]["spread"] < steady["diagnostics"]["spread"]
    assert "Speed against precision" in texts_in(shell.folder / "p.svg")


@pytest.mark.parametrize(
    ("arguments", "status", "complaint"),
    [
        ("compare -a dee -p sphere", 2, "did you mean 'de'"),
        ("compare -a de:scale=9 -p sphere", 2, "de:scale=9: scale must be"),
        ("compare -a de -p sphere --option shfit=1", 2, "did you mean 'shift'"),
        ("compare -a de -p sphere --plot p.bmp", 2, "must end in"),
        ("compare -a de -p m.py", 2, "name the function"),
        ("compare -a de -p m.py:cots", 2, "did you mean 'cost'"),
        ("compare -a de -p m.py:cost --dim 2", 2, "give its bounds"),
        ("compare -a de -p m.py:dies:dim=2,low=-5,high=5", 1, "its process died"),
        (
            "compare -a de -p m.py:cost:dim=2,low=-5,high=5 --budget 99 --seeds 1",
            0,
            "evaluations failed: ValueError",
        ),
        (
            "compare -a de -p m.py:undefined:dim=2,low=-5,high=5 --budget 99 --seeds 1",
            1,
            "no evaluation succeeded",
        ),
        ("compare -a de:scale=0.4 -p sphere --sweep scale=0.2,0.5", 2, "sets its own"),
        ("compare -a de -p spring --dim 3", 2, "fixed number of variables"),
        ("solve sphere -a de:scale=0.4", 2, "give options apart"),
        ("reproduce 99", 2, "unknown paper"),
        ("reproduce 01 --only spere", 2, "no row is about"),
        ("reproduce 18 --instances nowhere", 2, "there is no folder nowhere"),
        ("solve cec2013-f1 --instances .", 2, "has no cec2013/shift_data.txt"),
    ],
)
def test_a_mistake_is_named(shell, arguments, status, complaint):
    shell.write("m.py", MODEL)
    assert complaint in shell(*arguments.split(), status=status).stderr


def test_reproduce_names_the_data_that_it_lacks_and_finds_it_by_the_environment(shell):
    arguments = ["reproduce", "eho", "--quick", "--only", "cec2017-c12", "--only", "brown"]
    rows = shell.json(*arguments)["rows"]
    assert [(row["verdict"], row["file"]) for row in rows] == [
        ("reproduced", None),
        ("no-data", "cec2017-constrained/shift_data_12.txt"),
    ]
    shell.environment["ASKTELL_INSTANCES"] = str(reference_data(""))
    assert shell(*arguments).stdout.endswith("\n2 reproduced\n")


def test_solve_traces_and_draws_diagnostics_and_owns_up_to_a_seeded_instance(shell):
    done = shell(
        "solve",
        "cec2013-f1",
        "--dim",
        10,
        "--algorithm",
        "mixba",
        "--trace",
        "t.csv",
        "--plot",
        "t.svg",
        "--seed",
        1,
    )
    assert "a seeded instance" in done.stderr
    rows = list(csv.DictReader(io.StringIO((shell.folder / "t.csv").read_text())))
    values = [float(row["value"]) for row in rows]
    assert values == sorted(values, reverse=True)
    assert (rows[-1]["evaluations"], rows[-1]["value"] in done.stdout) == ("10000", True)
    chances = [[float(cell) for name, cell in row.items() if name.startswith("chance.")] for row in rows]
    assert list(map(sum, chances)) == pytest.approx([1] * len(rows))
    assert chances[0] == [1 / 8] * 8 != chances[-1]
    assert "scaled_levy" in texts_in(shell.folder / "t.svg")


def test_a_study_refuses_a_worker_with_other_data(shell):
    shell.write("s.toml", 'budget = 3\nalgorithm = "random"\nproblem = { name = "cec2013-f1", dim = 2 }')
    assert "a seeded instance" in shell("run", "s.toml").stderr
    shell.environment["ASKTELL_INSTANCES"] = str(reference_data(""))
    assert "has changed" in shell("run", "s.toml", "--budget", 5, status=2).stderr


def test_the_catalogue_is_frank(shell):
    entries = {entry["name"]: entry for entry in shell.json("list", "algorithms") if entry["in_studies"]}
    assert all(entry["bias"] and entry["summary"] for entry in entries.values())
    assert [name for name, entry in entries.items() if not entry["source"]] == [
        "auto",
        "lhs",
        "random",
        "sobol",
    ]
    biased = [
        name for name, e in entries.items() if e["bias"]["shifted"] > max(0.01, 1e4 * e["bias"]["plain"])
    ]
    assert len(biased) >= 12
    assert [name for name in biased if entries[name]["for_real_work"]] == []
    assert "NOT FOR REAL WORK" in shell("list", "algorithms", "spsorc").stdout
    assert shell.json("list", "papers")[0]["algorithms"] == ["lfpso", "spso2007"]
