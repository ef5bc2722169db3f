import csv
import io
import json

import pytest

STUDY = """
name = "s"
budget = 3
maximize = "life"
start = [{ v = [0.5, -1], alloy = "=1+1" }]
[variables]
v = { low = -1, high = 1, size = 2 }
alloy = { choices = ["=1+1", "steel"] }
"""


def test_a_study_of_samples_is_run_and_read_without_loading_numba(shell):
    shell.write("study.toml", 'algorithm = "random"' + STUDY)
    shell.environment["PYTHONPROFILEIMPORTTIME"] = "1"
    for command in ("create study.toml", "ask s", "tell s 1 life=2", "status s", "best s"):
        loaded = {line.rpartition("|")[2].strip() for line in shell(*command.split()).stderr.splitlines()}
        assert loaded & {"numba", "scipy", "asktell_server"} == {"asktell_server"}, command


@pytest.mark.slow
def test_a_shell_script_can_run_a_study_with_no_server(shell):
    shell.write("study.toml", STUDY)
    assert shell.json("create", "study.toml")["state"] == "running"
    first = json.loads(shell("ask", "s").stdout)
    assert first == {"id": 1, "params": {"v": [0.5, -1], "alloy": "=1+1"}, "digest": first["digest"]}
    assert [trial["id"] for trial in shell.json("ask", "s", "--count", 5)["trials"]] == [2, 3]
    assert shell.json("ask", "s", "--timeout", 0) == {"trials": [], "finished": False}
    assert "another design" in shell("tell", "s", 2, "life=1", "--digest", first["digest"], status=2).stderr
    shell("tell", "s", 1, "life=-1.5", "curve=[1,2]", "state=ok", "spare=nan", "--digest", first["digest"])
    assert shell.json("tell", "s", 1, "life=9")["disposition"] == "duplicate"
    shell("tell", "s", 2, "--fail", "no mesh")
    assert [(t["state"], t["reason"]) for t in shell.export("s")] == [
        ("completed", None),
        ("failed", "no mesh"),
        ("running", None),
    ]
    assert "there is one called 'lfe'" in shell("tell", "s", 3, "lfe=1").stderr
    assert shell("ask", "s").stdout == ""
    assert shell.json("best", "s")["best"]["value"] == -1.5
    assert shell("status").stdout.split()[8:] == ["s", "finished", "3/3", "2", "0", "auto", "life", "-1.5"]

    rows = list(csv.DictReader(io.StringIO(shell("export", "s").stdout)))
    wanted = {
        "v[1]": "-1.0",
        "alloy": "'=1+1",
        "life": "-1.5",
        "curve": "[1, 2]",
        "outputs.state": "ok",
        "lfe": "",
    }
    assert {key: rows[0][key] for key in wanted} == wanted
    assert shell.json("export", "s") == shell.export("s")

    assert [shell.json("extend", "s", budget)["budget"] for budget in ("10", "+5")] == [10, 15]
    assert "write +4" in shell("extend", "s", 4, status=2).stderr
    assert "has no trial 7" in shell("tell", "s", 7, "life=1", status=2).stderr
    assert "[simulator] is missing" in shell("run", "study.toml", status=2).stderr
    shell("delete", "s")
    assert shell.json("status") == []


def test_solve(shell):
    arguments = [
        "solve",
        "spring",
        "--algorithm",
        "de",
        "--option",
        "population=20",
        "--budget",
        5000,
        "--seed",
        0,
    ]
    result = shell.json(*arguments)
    assert (result["evaluations"], result["stop_reason"], result["best"]["feasible"]) == (
        5000,
        "budget_spent",
        True,
    )
    assert result["best"]["value"] == pytest.approx(0.012665, rel=0.01)
    assert [margin["binding"] for margin in result["best"]["margins"]] == [True, True, False, False]
    assert repr(result["best"]["params"]["coils"]) in shell(*arguments).stdout


@pytest.mark.slow
def test_solve_takes_a_dimension_where_it_is_free(shell):
    result = shell.json(
        "solve", "sphere", "--dim", 3, "--algorithm", "pso", "--option", "shift=4", "--seed", 1
    )
    assert len(result["best"]["params"]["x"]) == 3
    assert result["best"]["value"] < 1e-12 < min(map(abs, result["best"]["params"]["x"]))
    assert "dim" in shell("solve", "spring", "--dim", 3, status=2).stderr
    assert "dim must be 2, not 3" in shell("solve", "egg-holder", "--dim", 3, status=2).stderr


@pytest.mark.slow
def test_solve_stops_by_time(shell):
    result = shell.json("solve", "gear-train", "--seconds", 0.3)
    assert result["seconds"] >= 0.3
    assert result["stop_detail"] == "the time of 0.3 s is spent"


def test_list(shell):
    assert {"auto", "de", "eho-rr3"} <= {entry["name"] for entry in shell.json("list", "algorithms")}
    assert "three-bar-truss" in shell("list", "problems").stdout


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("solve sprung", "did you mean 'spring'"),
        ("solve spring --algorithm de --option scael=1", "did you mean 'scale'"),
        ("solve spring --algorithm de --option scale=big", "scale must be a finite number"),
        ("solve spring --option scale", "NAME=VALUE"),
        ("solve spring --seconds nan", "seconds must be positive"),
        ("solve spring --seed -1", "seed must be a whole number from 0"),
        ("run missing.toml", "cannot read missing.toml"),
        ("status", "there are no studies in asktell-data"),
        ("serve --port 70000", "port must be from 0 to 65535"),
    ],
)
def test_a_mistake_exits_2_and_leaves_nothing(shell, arguments, complaint):
    assert complaint in shell(*arguments.split(), status=2).stderr
    assert not (shell.folder / "asktell-data").exists()
