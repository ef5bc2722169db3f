import re

import pytest

import asktell
from support.study_files import lines, write_study

VARIABLES = {"web": asktell.Real(0, 5), "alloy": asktell.Choice(["stål", "007"])}
XY = {"x": asktell.Real(-5, 5), "y": asktell.Real(-5, 5)}


def imported(client, path, variables=VARIABLES, **keys):
    study = client.create_study("warm", variables, minimize="mass", budget=5, warm_start=path, **keys)
    return [(*trial.params.values(), trial.value) for trial in study.history()]


@pytest.mark.parametrize(
    "content",
    [
        "web,alloy,mass\n1.5,stål,2\n2,007,1234.5\n".encode(),
        "Runs of March\r\n\r\nWEB;Alloy;Mass [kg];\r\n1,5;STÅL;2;\r\n;;;\r\n2;007;1.234,5;\r\n".encode(
            "utf-8-sig"
        ),
        "mass\tweb (mm)\talloy\nkg\tmm\t-\n2\t1.5\tstål\n\n1234.5\t2\t007\n".encode("utf-16"),
        "%eval_id interface web alloy mass\n1 NO_ID 1.5 stål 2\n2 NO_ID 2 007 1.2345D+03\n".encode(),
        '{"web": 1.5, "alloy": "stål", "mass": 2}\n\n{"params": {"Web": 2, "alloy": "007"}, "outputs": {"mass": 1234.5}}'.encode(),
    ],
)
def test_earlier_runs_are_read_as_people_save_them(client, shell, content, caplog):
    assert imported(client, shell.write("mes essais é/runs", content)) == [
        (1.5, "stål", 2),
        (2, "007", 1234.5),
    ]
    assert not caplog.messages


def test_a_vector_output_may_have_a_column_for_each_element(client, shell):
    path = shell.write("runs.csv", "x,y,mass,s[1],s[0],s[2]\n1,2,3,20,10,30\n2,2,3,20,10,\n")
    study = client.create_study("warm", XY, minimize="mass", constraints="s <= 25", budget=5, warm_start=path)
    assert [trial.hint or trial.outputs for trial in study.history()] == [
        {"mass": 3, "s": [10, 20, 30]},
        "it lacks the output s",
    ]


def test_a_table_from_windows_keeps_its_accents(client, shell):
    table = "web,alloy,mass,T [°C]\n1,007,1,20\n2,stål,1,20\n".encode("cp1252")
    assert imported(client, shell.write("runs.csv", table)) == [(1, "007", 1), (2, "stål", 1)]


def test_rows_that_cannot_be_used_are_reported(client, shell, caplog):
    table = "web,alloy,mass\n9,007,1\n1,tin,1\n1,007,\n1,007,n/a\n1,5,007,1\n2,007,1\n2,007,1\n2,007,3\n"
    assert imported(client, shell.write("runs.csv", table)) == [(9, "007", None), (2, "007", 1)]
    assert "1 of 8 runs are only hints, which are never the best: its web is outside" in caplog.messages[0]
    assert "5 of 8 runs are left out" in caplog.messages[1]
    assert [
        re.sub(r"trial \d+", "trial 1", message.partition("runs.csv ")[2]) for message in caplog.messages[2:]
    ] == [
        "line 3: alloy: 'tin' is not one of 'stål', '007'",
        "line 4: the output 'mass' is missing; got no outputs",
        "line 5: the output 'mass' is not a number: 'n/a'",
        "line 6: it has 4 cells under 3 headings",
        "line 9: trial 1 has this design, and not this result",
    ]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("webb,alloy,mass\n1,007,1\n", "no column for the variable 'web'; the nearest is 'webb'"),
        ("1,007,1\n", "no line has headings for the variables web, alloy"),
        ("web;alloy;mass\n0,5;007;1.234\n", r"line 2: '1.234' may have a decimal mark"),
        ("web,alloy,mass\n1,007,2\nmass,alloy,web\n3,007,4\n", "its columns change at line 3"),
        ("PK\x03\x04", "save it as CSV"),
        (None, "No such file"),
    ],
)
def test_a_file_that_is_unclear_names_the_cause_and_creates_nothing(client, shell, content, complaint):
    if content:
        shell.write("runs.csv", content)
    with pytest.raises(asktell.InputError, match=f"warm_start: .*runs.csv: .*{complaint}"):
        imported(client, shell.folder / "runs.csv")
    assert client.studies() == []


@pytest.mark.parametrize("source", ["csv", "jsonl", "json", "study"])
def test_our_own_export_comes_back_exactly(client, shared_server, shell, source):
    variables = {
        "id": asktell.Real(-1, 1),
        "v": asktell.Real(0, 1, step=0.1, size=2),
        "c": asktell.Choice(["=1+1", "'x", 'a,\n"b', "true"]),
        "flag": asktell.Choice([True, False]),
        "order": asktell.Permutation(["a", "a", "b"]),
        "bits": asktell.Bits(2),
    }
    old = client.create_study("old", variables, minimize="mass", budget=20, algorithm="random", seed=1)
    failed, repaired, _, *rest = old.ask(20)
    failed.fail("two\nlines")
    repaired.tell({"mass": -1.0}, repaired={"id": 0.25})
    old.tell({t.id: {"mass": t.params["id"] / 3, "curve": [1.5, 2.0], "note": "-ok"} for t in rest})
    if source != "study":
        style = ["--json"] if source == "json" else ["--format", source]
        shell.write("runs", shell("export", "old", "--server", shared_server.address, *style).stdout)
    imported(client, {"study": "old"} if source == "study" else shell.folder / "runs", variables)
    expected = [(trial.repaired or trial.params, trial.outputs) for trial in old.history("completed")]
    assert [(trial.params, trial.outputs) for trial in client.study("warm").history()] == expected


def test_a_noisy_study_takes_repeats_but_not_the_same_file_twice(client, shell):
    path = shell.write("runs.csv", "web,alloy,mass\n1,007,1\n1,007,2\n")
    assert (
        imported(client, path, noisy=True)
        == imported(client, path, noisy=True)
        == [(1, "007", 1), (1, "007", 2)]
    )


@pytest.mark.parametrize("algorithm", ["auto", "de"])
def test_the_search_goes_on_from_what_is_known(shell, algorithm):
    def bowl(params):
        return (params["x"] - 1) ** 2 + (params["y"] + 2) ** 2

    grid = [{"x": 0.5 + i / 7, "y": -2.5 + j / 7} for i in range(8) for j in range(8)]
    path = shell.write("runs.csv", "x,y,value\n" + "".join(f"{p['x']},{p['y']},{bowl(p)}\n" for p in grid))
    seen = []
    result = asktell.optimize(
        lambda p: seen.append(p) or bowl(p),
        XY,
        budget=30,
        warm_start=path,
        seed=1,
        algorithm=algorithm,
        start={"x": 4},
    )
    assert (result.evaluations, result.status.imported, seen[0]) == (30, 64, {"x": 4, "y": 0})
    assert not any(point in grid for point in seen)
    assert sorted(map(bowl, seen[1:4]))[1] < 1  # at random, the median is over 15


@pytest.mark.slow
def test_run_reports_and_does_not_import_twice(shell):
    write_study(shell, 'echo $3 >> "$HOME_DIR/runs"', budget=3, keys='warm_start = "old.csv"')
    shell.write("old.csv", "x,y,cost\n0.5,0,0\n7,0,0\n")
    done = shell("run", "study.toml")
    assert "1 of 2 runs are only hints, which are never the best: its x is outside" in done.stderr
    assert "Best design (trial 1, an earlier run)" in done.stdout
    assert shell.json("run", "study.toml")["imported"] == 2
    assert lines(shell.folder / "runs") == ["3", "4", "5"]


def test_a_table_stays_a_warm_start_while_variables_come_and_go(client, shell, caplog):
    path = shell.write("runs.csv", "x,y,value\n1,1,5\n1,2,3\n")

    def revised(variables, **keys):
        study = client.create_study("warm", variables, budget=5, warm_start=path, revise=True, **keys)
        return [(trial.params, trial.value) for trial in study.history()]

    wider = revised(XY | {"load": asktell.Real(0, 9)}, assume={"load": 7})
    assert wider == [({"x": 1, "y": 1, "load": 7}, 5), ({"x": 1, "y": 2, "load": 7}, 3)]
    assert "2 runs have no load, and are taken to have had 7" in caplog.text
    assert revised({"x": XY["x"]}, assume={"y": 1}) == [({"x": 1}, 5), ({"x": 1, "y": 2, "load": 7}, None)]
