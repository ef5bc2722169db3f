"""From files and arrays to the measurements that a study is sent."""

import math
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import asktell
from asktell.client import Client
from asktell.defining import data_files
from asktell.defining.definition import Definition
from asktell.embedded.memory import MemoryTransport
from asktell.errors import InputError
from asktell_proto import optimizer_pb2 as pb

ONE = {"a": {"low": 0, "high": 1}}
CURVE = [(0.5, 1.25), (1, 2.5), (2, 4)]
PLAIN = "time,zth\n0.5,1.25\n1,2.5\n2,4\n"
CASES = {"cold": {"T": 25, "oil": "Thin"}, "hot": {"T": 85.1, "oil": "Thick"}}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def local():
    with Client(MemoryTransport()) as client:
        yield client


def sent(fit, variables=ONE, **keys):
    return Definition.checked({"budget": 1, "variables": variables, "fit": fit, **keys}).spec().fit


def read(text, cases=None, **entry):
    Path("m.csv").write_text(text, encoding="utf-8")
    return sent({"zth": {"data": "m.csv", "at": "time", **entry}}, cases=cases or {})[0]


def values(message):
    return [None if math.isnan(value) else value for value in message.values]


def points(message):
    return list(zip(message.positions, values(message), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "Zth against time\n\nTime [s];Zth (K/W)\n0,5;1,25\n1;2,5\n2;4\n",
        "# made on Monday\n# time zth\n0.5 1.25\n1 2.5\n2 4\n",
        "time\tzth\ns\t1/s\n0.5\t1.25\n\n1\t2.5\n2\t4",
        "| time | zth |\n|---|---|\n| 0.5 | 1.25 |\n| 1 | 2.5 |\n| 2 | 4 |\n",
        'by,zth,time,note\nAnn,1.25,0.5,"two\nlines"\nBo,2.5,1,max\n,4,2\n',
        "time,zth\n0.5,1.25\n#0.7,99\n# a new sensor\n1,2.5\ntime,zth\n2,4\n,\nSource: the lab\n",
        "T [C],time [s],zth,other\n9,0.5,1.25,\n9,1,2.5,n/a\n9,2,4,7\n9,3,,8\n",
    ],
)
def test_a_table_as_people_keep_it(text, caplog):
    assert points(read(text)) == CURVE
    assert not caplog.text


@pytest.mark.parametrize(
    "text", ["0.5 1.25\n1 2.5\n2 4\n", "Run 7\n0,5;1,25\n1;2,5\n2;4\n", "t,y\ns,K\n0.5,1.25\n1,2.5\n2,4\n"]
)
def test_columns_by_number(text):
    assert points(read(text, column=2, at_column=1)) == CURVE


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PLAIN + "Mean,2.58\n", "line 5 is left out"),
        (PLAIN + "\nMin,1.25\nMax,4\n", "lines 6 to 7 are left out"),
        (PLAIN + "\nsensor,gain\n7,8\n9,10\n", "lines 7 to 8 are left out"),
        ("n,time,zth\na,0.5,1.25\nb,1,2.5\nc,2,4\nTotal,3.5,7.75\n", "line 5, 'Total', is left out"),
    ],
)
def test_a_summary_or_another_table_is_left_out_with_a_warning(text, warning, caplog):
    assert points(read(text)) == CURVE
    assert f"m.csv: {warning}" in caplog.text


def test_a_marker_for_no_value_gets_a_warning(caplog):
    assert values(read(PLAIN + "3,-9999\n"))[-1] == -9999
    assert "m.csv: line 5: zth is -9999" in caplog.text


@pytest.mark.parametrize(
    ("text", "entry", "complaint"),
    [
        ("title\ntime,zht\n1,2\n", {}, "line 2: it has no column 'zth'; the nearest is 'zht', which column"),
        ("tme;zth\n1;2\n", {}, "line 1: it has no column 'time'; the nearest is 'tme', which at_column"),
        ("x y\n1 2\n", {}, "line 1: it has no column 'zth', but 'x', 'y'"),
        ("1 2\n3 4\n", {}, "no line has the heading 'zth'; without headings, give column as a number"),
        (PLAIN, {"sigma": "error"}, "line 1: it has no column 'error'"),
        (PLAIN, {"column": 3}, "it has 2 column(s), and so no column 3"),
        ("time,zth,time\n1,2,3\n", {}, "2 columns could be 'time'"),
        (PLAIN + "3,4.7k\n", {}, "line 5: zth is '4.7k', which is no number"),
        (PLAIN + "3,#DIV/0!\n", {}, "line 5: zth is '#DIV/0!'"),
        (PLAIN + ",broken\n4,5\n", {}, "line 5: zth is 'broken'"),
        ("time,zth,by\n1,2,A\nlate,3,B\n", {}, "line 3: time is 'late'"),
        ("time,zth\nearly,2\n1,3\n", {}, "line 2: time is 'early'"),
        (PLAIN + "3,inf\n", {}, "line 5: zth is 'inf', which is no finite number"),
        (PLAIN + ",5\n", {}, "line 5: zth has a value, but time has none"),
        (PLAIN + "3,5,5\n", {}, "there are 2 columns, but not in line 5"),
        ("time zth\n1 2\n2\n3 4\n", {}, "there are 2 columns, but not in line 3"),
        ("time,zth,s\n1,2,1\n2,3,0\n", {"sigma": "s"}, "line 3: zth has a sigma of 0"),
        ("time,zth,s\n1,2,\n", {"sigma": "s"}, "line 2: zth has no sigma"),
        (PLAIN + "3,0\n", {"sigma": "2%"}, "line 5: zth is 0, so a share of it is a sigma of zero"),
        (PLAIN + "3,-1\n", {"log": True}, "line 5: zth is -1, which has no logarithm"),
        ("time;zth\n1;1.234\n", {}, "line 2: '1.234' may have a decimal mark"),
        (f"T = 25\n{PLAIN}\nT = 85\n{PLAIN}", {}, "another table seems to start at line 7: T = 85"),
        ("Run 1\ntime,zth\n1,2\nRun 2\ntime,zth\n2,4\n", {}, "another table seems to start at line 4"),
        (PLAIN + "Sum\n3.5,7.75\n", {}, "another table seems to start at line 5: Sum"),
        ("zth\noverload\n2\n", {"at": None}, "line 2: zth is 'overload'"),
        ("zth\nabout 1.5\n2\n", {"at": None}, "line 2: zth is 'about 1.5'"),
        ("zth\n-\n2\n", {"at": None}, "line 2: zth is '-', which may be a unit or a gap"),
        ("zth,by\n2,Ann\nbad,Bo\n", {"at": None}, "line 3: zth is 'bad'"),
        ("name,zth\na,bad\nb,2\n", {"at": None}, "line 2: zth is 'bad'"),
        (PLAIN + "# hot\n0.5,7\n1,8\n", {}, "another table seems to start at line 5: # hot"),
        (
            PLAIN + "\ntime,zth,more\n3,4,5\n",
            {},
            "a text among the numbers, or another table, starts at line 6",
        ),
        ("time,zth\n", {}, "it has no rows"),
        ("time,zth\n1,\n", {}, "zth has no values"),
        ("\n", {}, "it is empty"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(text, entry, complaint):
    with pytest.raises(InputError, match=re.escape(f"fit.zth: m.csv: {complaint}")):
        read(text, **entry)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("zth\nn/a\n1\n\n-\n2\n\n", [None, 1, None, None, 2]),
        ('zth\n""\n1\nNaN\n', [None, 1, None]),
        ("zth,by\nK/W,\n1,Ann\n,Bo\n2,Bo\n", [1, None, 2]),
        ("name,zth\na,\nb,2\nc,\nd,3\n", [None, 2, None, 3]),
        ("zth,longer\n,\n1,1\n,\nn/a,n/a\n2,2\n,3\n,4\n", [None, 1, None, None, 2]),
    ],
)
def test_without_an_abscissa_a_gap_keeps_its_place(text, expected):
    assert values(read(text, at=None)) == expected


def test_a_gap_in_one_curve_leaves_the_others_and_the_file_is_read_once(monkeypatch):
    opened, open_text = [], data_files.open_text
    monkeypatch.setattr(data_files, "open_text", lambda path: opened.append(path) or open_text(path))
    Path("m.csv").write_text("t [s],T [K],p,dp\n2,,5,0.5\n1,300,,\n1,301,6,0.25\n")
    hot, pressure = sent(
        {"T": {"data": "m.csv", "at": "t"}, "p": {"data": Path("m.csv"), "at": "t", "sigma": "dp"}}
    )
    assert points(hot) == [(2, None), (1, 300), (1, 301)]
    assert points(pressure) == [(2, 5), (1, None), (1, 6)]
    assert pressure.sigmas[::2] == [0.5, 0.25]
    assert len(opened) == 1


def test_each_output_finds_its_sheet():
    book = openpyxl.Workbook()
    for title, rows in {"One": [("time", "zth"), *CURVE], "Two": [("time", "p"), (1, 7)]}.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("m.xlsx")
    zth, p, chosen = sent({"zth": {"data": "m.xlsx", "at": "time"}, "p": "m.xlsx", "time": "m.xlsx#Two"})
    assert (points(zth), values(p), values(chosen)) == (CURVE, [7], [1])


@pytest.mark.parametrize(
    "text",
    [
        "T [C],time,zth\n85.10,1,2\n25.0,1,3\n",
        "time;zth;t\n1;2;85,099998\n1;3;25\n",
        "Case,time,zth\nHot,1,2\ncold,1,3\n",
        "time,oil,zth\n1,thick,2\n1,Thin,3\n,,\n",
    ],
)
def test_a_column_picks_the_case_of_its_row(text):
    assert read(text, CASES).cases == [1, 0]


@pytest.mark.parametrize(
    ("text", "keys", "complaint"),
    [
        ("T,time,zth\n25,1,2\n30,1,2\n", {}, "line 3: no case has T = '30'; the cases are 'cold', 'hot'"),
        ("T,time,zth\n25,1,2\n", {"case": "hot"}, "line 2: no case has T = '25'; the cases are 'hot'"),
        (
            "T,time,zth\n25,1,2\n",
            {"cases": CASES | {"V": [1, 2]}},
            "line 2: T = '25' fits the cases 'cold, V=1', 'cold, V=2'",
        ),
        (PLAIN, {}, "nothing says which case a row is of"),
        (PLAIN, {"case": "hto"}, "the study has no case 'hto'; did you mean 'hot'?"),
    ],
)
def test_a_row_must_be_of_just_one_case(text, keys, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        read(text, **{"cases": CASES} | keys)


def test_a_case_may_have_the_name_of_a_summary(caplog):
    cases = {"min": {"V": 1}, "typ": {"V": 2}, "max": {"V": 3}}
    assert values(read("case,zth\nmin,1\ntyp,2\nMax,3\n", cases, at=None)) == [1, 2, 3]
    assert not caplog.text


def test_a_file_for_each_experiment():
    Path("m.csv").write_text(PLAIN)
    found = sent(
        {"zth": [{"data": "m.csv", "at": "time", "case": its} for its in ("hot", "cold")]}, cases=CASES
    )
    assert [its.cases for its in found] == [[1, 1, 1], [0, 0, 0]]


@pytest.mark.parametrize("text", ["T,zth\n85.1,2\n25,3\n", "case,zth\nhot,2\ncold,3\n"])
def test_a_value_of_the_cases_as_the_abscissa(text):
    found = read(text, CASES, at="T")
    assert (points(found), found.cases) == ([(85.1, 2), (25, 3)], [1, 0])


TIMES, RISES = np.array(CURVE).T
FRAME = pd.DataFrame({"Time [s]": TIMES, "zth": RISES, "by": "Ann"})


@pytest.mark.parametrize(
    "entry",
    [
        {"data": FRAME},
        {"data": FRAME.set_index("Time [s]")},
        {"data": FRAME.to_records()},
        {"data": pd.Series(RISES, index=TIMES)},
        {"data": {"time": TIMES, "zth": list(RISES)}},
        {"data": (TIMES, RISES)},
        {"data": np.array(CURVE), "column": 2, "at_column": 1},
    ],
)
def test_arrays_with_positions(entry):
    [found] = sent({"zth": {"at": "time", "sigma": np.array([1, 2, 3]), **entry}})
    assert (points(found), found.sigmas) == (CURVE, [1, 2, 3])


@pytest.mark.parametrize(
    "data",
    [
        [1, None, 3],
        np.array([1, np.nan, 3]),
        np.ma.masked_equal([1, 0, 3], 0),
        pd.Series([1, None, 3], dtype="Int64"),
        pd.DataFrame({"y": [1, None, 3]}),
    ],
)
def test_values_alone(data):
    assert values(sent({"y": data})[0]) == [1, None, 3]


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_function_may_return_the_bare_curve(vectorized):
    def line(params):
        return (params if vectorized else params["a"]) * TIMES

    found = asktell.optimize(line, ONE, fit={"y": 0.3 * TIMES}, budget=12, vectorized=vectorized)
    assert found.best.params["a"] == pytest.approx(0.3, rel=1e-3)


def test_a_trial_may_be_told_the_bare_curve(local):
    study = local.create_study("s", ONE, fit={"y": TIMES}, budget=4, algorithm="random")
    one, two, *_ = batch = study.ask(4)
    one.tell(TIMES + 1)
    study.tell({two.id: list(TIMES + 2)})
    batch[2:].tell(np.array([TIMES + 3, TIMES + 4]))
    assert [its.value for its in study.history("completed")] == [3, 12, 27, 48]


def test_each_case_may_be_told_its_own_steps(local):
    fit = {"y": [{"data": ([10], [1]), "at": "time", "case": its} for its in CASES]}
    study = local.create_study("s", ONE, fit=fit, cases=CASES, budget=1)
    study.ask()[0].tell({"time": [[0, 10, 20], [0, 5, 10, 15, 20]], "y": [[0, 2, 0], [0, 0, 4, 0, 0]]})
    assert study.best().value == 1 + 9


@pytest.mark.parametrize("keys", [{"batch_size": 2}, {"batch_size": 3}, {"cases": {"T": [1]}}])
def test_the_designs_of_a_batch_may_share_an_abscissa(keys):
    def lines(rows):
        return {"t": TIMES, "y": rows[:, :1] * TIMES}

    fit = {"y": {"data": ([0.75, 1.5], [0.225, 0.45]), "at": "t"}}
    found = asktell.optimize(lines, ONE, fit=fit, budget=15, seed=1, vectorized=True, explain=False, **keys)
    assert (found.status.failed, found.best.params["a"]) == (0, pytest.approx(0.3, rel=1e-3))


@pytest.mark.parametrize(
    ("headings", "sigmas"),
    [
        ("zth,s [%]", [2, 15]),
        ("zth [K],s (%)", [2, 15]),
        ("zth,s%", [2, 15]),
        ("zth,s\ns,K,%", [2, 15]),
        ("zth,95% bound", [1, 5]),
        ("zth [wt%],s [wt%]", [1, 5]),
        ("zth [%],s", [1, 5]),
    ],
)
def test_a_column_of_sigmas_in_per_cent_holds_shares(headings, sigmas):
    assert read(f"time,{headings}\n1,200,1\n2,-300,5\n", sigma_column=3).sigmas == pytest.approx(sigmas)


@pytest.mark.parametrize("headings", ["zth [%],s [%]", "zth,s [% FS]"])
def test_sigmas_that_may_or_may_not_be_shares_are_refused(headings):
    with pytest.raises(InputError, match=r"may be a share of .* or in the same units"):
        read(f"time,{headings}\n1,20,1\n2,30,5\n", sigma="s")


def test_a_file_without_headings_has_its_sigmas_by_number():
    assert read("1 20 0.5\n2 30 0.25\n", at_column=1, column=2, sigma_column=3).sigmas == [0.5, 0.25]


def test_several_cases_are_not_merged_in_a_study_that_has_none():
    assert values(read("case,time,zth\nA,1,5\nA,2,6\n")) == [5, 6]
    with pytest.raises(InputError, match="line 3: the case is 'B' after 'A', but the study has no cases"):
        read("case,time,zth\nA,1,5\nB,1,6\n")


def test_settings():
    fit = {"y": {"data": 2, "sigma": "2 %", "log": True}, "z": {"data": [3], "sigma": 0.5, "loss": "squares"}}
    for y, z in (sent(fit | {"loss": "huber"}), sent(fit, loss="huber")):
        assert y == pb.Measurements(
            output="y", values=[2], sigma=0.02, relative=True, log=True, loss=pb.LOSS_HUBER
        )
        assert z == pb.Measurements(output="z", values=[3], sigma=0.5)
    Path("m.csv").write_text("loss\n4\n")
    assert sent({"loss": "m.csv"})[0] == pb.Measurements(output="loss", values=[4], source="m.csv")


@pytest.mark.parametrize(
    ("fit", "keys", "complaint"),
    [
        ({"y": [1]}, {"minimize": "y"}, "fit makes the objective, so leave out minimize"),
        ({}, {"loss": "huber"}, "but fit is missing"),
        ({"y": [1], "loss": "hubber"}, {}, "did you mean 'huber'?"),
        ({"data": "m.csv", "at": "time"}, {}, "at belongs in the table of an output"),
        ("m.csv", {}, "must have a key for each output"),
        ({"y": {"t": [1], "y": [2]}}, {}, 'a dictionary of arrays goes under "data"'),
        ({"y": {"data": [1], "sigma": 0}}, {}, "sigma: must be above zero"),
        ({"y": {"data": [1, 2], "sigma": [1]}}, {}, "sigma has 1 values for 2 rows"),
        ({"y": {"data": [1], "at_column": "t"}}, {}, "at_column needs at"),
        ({"y": {"data": pd.Series([1, 2]), "at": "t"}}, {}, "the values have no positions along t"),
        ({"y": {"data": FRAME.zth[[0, 2, 1]], "at": "t"}}, {}, "their index may only number the rows"),
        ({"zth": {"data": FRAME[::-1], "sigma": FRAME.zth}}, {}, "sigma has another index than Time [s]"),
        ({"y": {"data": (FRAME.zth, FRAME.zth[::-1]), "at": "t"}}, {}, "y has another index than t"),
        ({"y": {"data": [1], "sigma": 1, "sigma_column": 2}}, {}, "give sigma or sigma_column, not both"),
        ({"y": {"data": ([1, 2], [3]), "at": "t"}}, {}, "t has 2 value(s), but y has 1"),
        ({"y": ([1, 2], [3, 4])}, {}, "a pair of positions and values needs at"),
        ({"y": np.ones((3, 2))}, {}, "an array of shape (3, 2) needs column"),
        ({"y": np.array([1j])}, {}, "y must hold real numbers"),
        ({"y": [1, "high"]}, {}, "fit.y: index 1: y is 'high', which is no number"),
        ({"y": "none.csv"}, {}, "fit.y: none.csv: it cannot be read"),
    ],
)
def test_a_mistake_in_the_key(fit, keys, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        sent(fit, **keys)


def test_there_must_be_a_measurement_for_each_number_that_can_vary():
    variables = {"a": {"low": 0, "high": 1, "size": 3}, "pinned": {"low": 1, "high": 1}}
    Path("m.csv").write_text("y\n1\nn/a\n2\n")
    assert len(sent({"y": "m.csv", "z": 3}, variables)) == 2
    with pytest.raises(
        InputError, match=r"m\.csv, lines 2 to 4.*2 measurement.* fewer than the 3 parameters"
    ):
        sent({"y": "m.csv"}, variables)


def test_the_limit_is_on_all_measurements():
    half = np.ones(50_000)
    assert len(sent({"y": half, "z": half})) == 2
    with pytest.raises(InputError, match=r"fit\.w: that makes 100,001 measurements; the limit is 100,000"):
        sent({"y": half, "z": half, "w": 1})
    with pytest.raises(InputError, match="it has over 100,000 rows"):
        read("time,zth\n" + "1,2\n" * 1_000_000)
