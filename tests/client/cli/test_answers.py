import json
import re
import shutil

import pytest

import asktell
from asktell.cli.answers import print_design
from asktell.cli.decks import with_folders
from asktell.working.trial_folders import TrialFolders
from support.answers import Answered
from support.processes import Shell

STUDY = """
name = "plate"
budget = 25
seed = 1
minimize = "cost"
constraints = ["area >= 4", "cost <= 100"]
labels = { area = ["top", "rim"] }

[variables]
x = { low = 0.5, high = 2 }
y = { low = 0.1, high = 10 }

[simulator]
command = "python -SI plate.py"
templates = ["deck.txt"]
files = ["plate.py"]
keep = "best"
"""
PLATE = """
import json
x, y = map(float, open("deck.txt").read().split())
json.dump({"cost": x + 4 * y, "area": [9 + x, x * y]}, open("results.json", "w"))
"""


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    shell = Shell(tmp_path_factory.mktemp("plate"))
    for name, text in (("study.toml", STUDY), ("plate.py", PLATE), ("deck.txt", "{x} {y}\n")):
        shell.write(f"model/{name}", text)
    shell.printed = shell("run", "model/study.toml").stdout
    yield shell
    shell.close()


def test_a_run_says_where_its_design_is_limited_and_at_what_price(ran):
    lines = [" ".join(line.split()) for line in ran.printed.splitlines()]
    assert "x 2 at its upper bound" in lines
    assert any(line.startswith("at rim = 4") for line in lines)
    assert any(line.startswith("the bound x <= 2 ") and "1 % looser gains 0.6 %" in line for line in lines)
    assert "cost y +0.8 %, x +0.2 %" in lines


def test_json_has_the_same_with_every_digit_and_so_has_the_deck(ran):
    document = json.loads(ran("best", "plate", "--json", "--deck", "out/deck").stdout)
    best, deck = document["best"], ran.folder / "out" / "deck"
    assert best["at_bounds"] == {"x": "high"}
    assert [(its["where"], its["price"]) for its in best["margins"]] == [
        (["rim"], pytest.approx(2, rel=0.03)),
        ([], None),
    ]
    assert best["bounds"][0]["price"] == pytest.approx(3, rel=0.03)
    assert f"Its files are in {best['folder']}" in ran.printed
    assert (ran.folder / best["folder"] / "results.json").exists()
    assert list(map(float, (deck / "deck.txt").read_text().split())) == list(best["params"].values())
    assert sorted(path.name for path in deck.iterdir()) == ["deck.txt", "params.json", "plate.py"]
    assert "no empty folder" in ran("best", "plate", "--deck", deck, status=2).stderr


def test_a_deck_needs_no_kept_folder_but_the_model_that_was_run(ran, shell):
    for name in ("asktell-data", "model"):
        shutil.copytree(ran.folder / name, shell.folder / name, copy_function=shutil.copy)
    own = "--file", "model/study.toml"
    shell.write("model/deck.txt", "{x} {y} changed\n")
    assert (
        "has changed since trial 1"
        in shell("best", "plate", "--trial", 1, "--deck", "a", *own, status=2).stderr
    )
    assert not (shell.folder / "a").exists()
    done = shell("best", "plate", "--trial", 1, "--deck", "a", *own, "--accept-changes")
    assert "may give other results" in done.stderr
    assert "-SI plate.py" in done.stdout
    assert "Its files" not in done.stdout
    assert (shell.folder / "a" / "deck.txt").read_text().endswith("changed\n")

    shutil.rmtree(shell.folder / "asktell-data" / "trials" / ".study-files")
    assert "as its run left it" in shell("best", "plate", "--deck", "b").stdout
    assert (shell.folder / "b" / "results.json").exists()


def printed(capsys, answered):
    print_design(answered.study.best())
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_many_constraints_are_sorted_and_cut_and_long_vectors_summarized(capsys):
    stress = [float(i) for i in range(87)]
    constraints = [f"s[{i}] <= {100 if i != 50 else 50}" for i in range(87)]
    answered = Answered(
        {"x": asktell.Real(0, 1)}, constraints=constraints, labels={"s": [f"bar {i}" for i in range(87)]}
    )
    lines = printed(capsys, answered.given(({"x": 1 / 3}, {"value": 2 / 3, "s": stress})))
    assert lines[1:13] == [
        "x 0.333333",
        "Objective",
        "value 0.666667",
        "Constraints, the tightest first",
        "s[50] <= 50 margin 0 binding",
        "at bar 50 = 50",
        "s[86] <= 100 margin 14",
        "s[85] <= 100 margin 15",
        "s[84] <= 100 margin 16",
        "... and 83 more, which --json has",
        "Outputs",
        "s 87 values from 0 to 86",
    ]
    assert "every digit" in lines[-1]


def test_a_slope_says_what_its_step_is(capsys):
    answered = Answered({"x": asktell.Real(-1, 1)}, algorithm="lhs", budget=12).searched(
        lambda p: 10 + p["x"]
    )
    print_design(answered.study.best(explain=True))
    assert "(or per the step shown), as estimated\n  value  x +0.22 % per 0.02\n" in capsys.readouterr().out


def test_a_row_of_slopes_shows_which_steps_are_not_a_hundredth_of_the_value(capsys):
    variables = {"narrow": asktell.Real(100, 101), "wide": asktell.Real(1, 10)}
    answered = Answered(variables, algorithm="lhs", budget=20).searched(lambda p: p["narrow"] + p["wide"])
    print_design(answered.study.best(explain=True))
    said = capsys.readouterr().out
    assert re.search(r"narrow \+[\d.]+ % per 0.01\b", said)
    assert re.search(r"wide \+[\d.]+ %(?! per)", said)


def test_a_near_miss_says_what_it_breaks(capsys):
    answered = Answered({"x": asktell.Real(0, 1)}, constraints=["s <= 100", "value >= 0"]).given(
        ({"x": 0.5}, {"value": 10, "s": [1, 2, 3]}), ({"x": 0.25}, {"value": 7, "s": [99.9, 101.5, 3]})
    )
    assert printed(capsys, answered)[-2:] == [
        "Near miss: trial 2 has value 7, which is 30 % better, but it breaks",
        "s <= 100 by 1.5 at [1] = 101.5",
    ]
    assert answered.study.trial(2).margins[0].where == [1, 0]


def test_a_folder_that_another_study_left_is_not_the_answers(client, tmp_path):
    study = client.create_study("s", {"x": asktell.Real(0, 1)}, budget=1, algorithm="random")
    (trial,) = study.ask()
    trial.tell(1.0)
    found = []
    for uid in ("of a study elsewhere", study._message.uid):
        folders = TrialFolders(tmp_path, "s", uid, ["all"])
        folders.delivered(folders.create(trial.id, trial.params), succeeded=True)
        found.append(with_folders([study.best()], study, tmp_path)[0].folder)
    assert found == [None, str(folders.root / f"{trial.id}.2")]
