"""Other tools' tables as a warm start: what is taken, and what is left out."""

import json
import math

import pytest

import asktell
from support.canned import workbook

BEAM = {"web": asktell.Real(2, 20), "flange": asktell.Real(10, 80)}
RUNS = "Run,web,flange,mass\n1,4,60,12.5\n2,12,20,14\n3,3,30,8\n"


@pytest.fixture
def masses(client, shell):
    def of(content, variables=BEAM, source=None, **keys):
        path = shell.write("runs", content) if isinstance(content, str) else content
        keys = {"minimize": "mass", "budget": 5, "warm_start": {"file": str(path), **(source or {})}} | keys
        of.trials = list(client.create_study("warm", variables, **keys).history())
        return [trial.outputs.get("mass") for trial in of.trials]

    return of


@pytest.mark.parametrize(
    "rows",
    [
        "Average,6.33,36.67,11.5\nMin,3,20,8\nMax,12,60,14\n",
        "\nMinimum:,3,20,8\n",
        "Std. dev.,4.93,20.8,3.12\n",
        "Keskiarvo,6.33,36.67,11.5\nPienin,3,20,8\n",
        ",3,20,8\n",
        "25%,3.5,25,10.25\n",
        "\nSensitivities\nrank,a,b,slope\n1,5,50,2\n",
    ],
)
def test_what_stands_below_the_runs_is_left_out_and_reported(masses, caplog, rows):
    assert masses(RUNS + rows) == [12.5, 14, 8]
    assert "runs are left out" in caplog.text


def test_a_summary_among_json_runs(masses):
    rows = [("a", 4, 60, 12.5), ("b", 3, 70, 8), ("min", 3, 60, 8)]
    assert masses(
        "\n".join(json.dumps(dict(zip(("name", *BEAM, "mass"), row, strict=True))) for row in rows)
    ) == [12.5, 8]


@pytest.mark.parametrize(
    ("table", "taken"),
    [
        ("case,web,flange,mass\nmin,2,10,1\nnominal,5,40,6\nmax,20,80,30\n", [1, 6, 30]),
        ("id,web,flange,mass\n1,2,10,12\n2,4,10,14\n3,2,30,32\n4,4,30,34\n5,3,20,23\n", [12, 14, 32, 34, 23]),
        ("web,flange,mass\n2,10,1\n4,10,2\n2,30,2\n4,30,2\n", [1, 2, 2, 2]),
        ("web,flange,mass,error\n2,10,1,1\n4,10,2,0\n", [1, 2]),
        ("web\tflange\tmass\n4\t60\t12.5\tFirst design.\n3\t30\t9\tLighter.\n", [12.5, 9]),
        ("web,flange,mass\n4,60,12.5\n3,30,9,lighter, at last\n", [12.5, 9]),
        ("web,flange,mass,note\n4,60,12.5,the web is thin\n3,30,9,\n", [12.5, 9]),
        ("web,flange,mass,note\n4,60,12.5,a web or web and web too\n3,30,9,\n", [12.5, 9]),
        ("web flange mass\n4 60 12.5 first design\n3 30 9 lighter\n", [12.5, 9]),
    ],
)
def test_real_runs_are_all_taken(masses, caplog, table, taken):
    assert (masses(table), caplog.messages) == (taken, [])


def test_a_decimal_comma_is_not_mistaken_for_a_remark(masses, caplog):
    assert masses("web,flange,mass,who\n4,60,12,Ann\n3,30,9,5,Bo\n") == [12]
    assert "5 cells under 4 headings" in caplog.text


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("status", "ok", "failed"),
        ("trial_status", "COMPLETED", "FAILED"),
        ("trial_status", "COMPLETED", "ABANDONED"),
        ("Run Status", "Done", "Running"),
        ("result", "fine", "not converged"),
        ("converged", "TRUE", "FALSE"),
        ("success", "1", "0"),
        ("xopt_error", "False", "True"),
        ("exit code", "0", "139"),
        ("", "", "crashed!"),
    ],
)
@pytest.mark.parametrize("form", ["csv", "jsonl"])
def test_a_failed_run_is_left_out_however_that_is_said(masses, caplog, heading, good, bad, form):
    rows = [(heading, *BEAM, "mass"), (good, 4, 60, 12.5), (bad, 12, 20, 0), (good, 3, 30, 9)]
    if form == "csv":
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    else:
        text = "\n" + "\n".join(json.dumps(dict(zip(rows[0], row, strict=True))) for row in rows[1:])
    assert masses(text) == [12.5, 9]
    assert "line 3: its" in caplog.text


def test_a_status_that_says_nothing_to_us_is_pointed_out(masses, caplog):
    assert masses("status,web,flange,mass\n0,4,60,12.5\n2,12,20,0\n") == [12.5, 0]
    assert "whatever their status (0, 2)" in caplog.text


def test_an_output_that_the_goal_needs_is_no_status(masses):
    assert masses("converged,web,flange,mass\n1,4,60,12.5\n0,12,20,1\n", constraints="converged >= 1") == [
        12.5,
        1,
    ]


def test_a_mark_for_no_value_is_no_result(masses, caplog):
    assert masses(RUNS + "4,5,50,-1e30\n") == [12.5, 14, 8]
    assert "mass is -1e+30, which looks like a mark for no value" in caplog.text


def test_optunas_own_table(masses, caplog, shell):
    import optuna

    def objective(trial):
        trial.set_user_attr("stress", 10 * trial.suggest_float("flange", 10, 80))
        return trial.suggest_float("web", 2, 20) if trial.number else math.nan

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(1))
    study.optimize(objective, 3)
    assert masses(study.trials_dataframe().to_csv(), constraints="stress <= 250") == [
        t.value for t in study.trials[1:]
    ]
    assert [t.outputs["stress"] for t in masses.trials] == [t.user_attrs["stress"] for t in study.trials[1:]]
    assert "'value' is taken for mass" in caplog.text


def test_columns_may_be_named(masses):
    columns = {"web": "x1", "flange": "x2", "mass": "obj_fn"}
    assert masses("%eval_id x1 x2 obj_fn\n1 4 60 12.5\n", source={"columns": columns}) == [12.5]
    assert masses.trials[0].params == {"web": 4, "flange": 60}


@pytest.mark.parametrize(
    ("variable", "printed", "value"),
    [
        (asktell.Real(0, math.pi / 2), "1.570796327", math.pi / 2),
        (asktell.Real(0, math.pi / 2), "1.571", math.pi / 2),
        (asktell.Real(1 / 3, 1), "3.33333E-01", 1 / 3),
        (asktell.Real(0, 0.1), "0.10000000149011612", 0.1),
        (asktell.Real(0, 1, step=1 / 3), "0.666667", 2 / 3),
        (asktell.Choice([1.0, math.sqrt(2)]), "1.41421", math.sqrt(2)),
        (asktell.Choice(["oak", "stål"]), "sta\u030al", "stål"),
        (asktell.Real(0, math.pi / 2), "1.5707", 1.5707),
        (asktell.Real(0, math.pi / 2), "1.6", None),
        (asktell.Real(0, math.pi / 2), "1.5709", None),
    ],
)
def test_a_printed_bound_or_size_is_that_bound_or_size(masses, variable, printed, value):
    masses(f"x,mass\n{printed},9\n", {"x": variable})
    assert [trial.params["x"] for trial in masses.trials if not trial.hint] == ([value] if value else [])


def test_a_workbook(masses, shell, caplog):
    rows = [
        ["Runs of March"],
        [],
        [None, "web", "flange", "mass"],
        [None, 4, 60, 1.234],
        [None, "thick", 30, 9],
    ]
    assert masses(workbook(shell.folder / "runs.xlsx", Notes=[["a", "b"], [1, 2]], March=rows)) == [1.234]
    assert "line 5: web: 'thick' is not a number" in caplog.text


def test_one_of_several_sheets(masses, shell):
    path = workbook(
        shell.folder / "runs.xlsx", March=[[*BEAM, "mass"], [4, 60, 1]], April=[[*BEAM, "mass"], [4, 60, 2]]
    )
    with pytest.raises(asktell.InputError, match="the sheet 'March' or 'April'; add #March"):
        masses(path)
    with pytest.raises(asktell.InputError, match="no sheet 'May', but 'March', 'April'"):
        masses(path.with_name("runs.xlsx#May"))
    assert masses(path.with_name("runs.xlsx#april")) == [2]


def test_names_with_accent_marks(client):
    marked, joined = "Tra\u0308ger", "Träger"
    client.create_study(
        marked, {marked: asktell.Real(0, 1)}, minimize=f"f + {marked}", budget=1, start={marked: 0.25}
    )
    assert client.study(joined).ask()[0].params == {joined: 0.25}
    assert client.study(marked).name == joined


def test_a_printed_data_frame_keeps_its_columns_and_its_remarks(masses):
    rows = "0    5      14  12.5        31\n1    4      13   9.0        35\n2    3      12   1.0         2  diverged\n"
    assert masses("   web  flange  mass  run time\n" + rows) == [12.5, 9]


def test_matlabs_exit_flag_and_a_mode_of_failure(masses):
    rows = "5,40,12.5,1,failure mode: buckling\n3,30,1,-2,\n"
    assert masses("web,flange,mass,exitflag,remark\n" + rows) == [12.5]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("web,flange,mass\nmm,mm,g\n5,40,12500\n", r"no column 'mass \[kg\]', but 'mass \[g\]'"),
        ("web,flange,mass [kg]\n5,40,9\n\nweb,flange,mass [t]\n6,40,0.013\n", "its columns change at line 4"),
    ],
)
def test_units_are_never_mixed(masses, text, said):
    with pytest.raises(asktell.InputError, match=said):
        masses(text, source={"columns": {"mass": "mass [kg]"}})


def test_a_sheet_with_merged_cells_and_a_block_beside_its_table(masses, tmp_path):
    import openpyxl

    rows = [
        ["Geometry", None, "mass", "status"],
        ["web", "flange", None, None, None, "Summary"],
        [5, 40, 12.5, "ok", None, "Mean", 6.1],
        [None, 30, 9, "ok", None, "Min", 1],
        [3, 30, 2, "failed"],
        [3, 20, 1],
    ]
    path = workbook(tmp_path / "runs.xlsx", Runs=rows, Notes=[["web is the thickness"]])
    book = openpyxl.load_workbook(path)
    for cells in ("A1:B1", "C1:C2", "D1:D2", "A3:A4", "D5:D6"):
        book["Runs"].merge_cells(cells)
    book.save(path)
    assert masses(path) == [12.5, 9]
    assert masses.trials[1].params == {"web": 5, "flange": 30}


def test_numbers_that_json_holds_as_texts(masses):
    variables = {"web": asktell.Real(2, 20), "part": asktell.Choice(["007", "7"])}
    assert masses('{"web": "4.5", "part": "007", "mass": "1.25e1"}', variables) == [12.5]
    assert masses.trials[0].params == {"web": 4.5, "part": "007"}
