"""Reports, tables and figures from Python."""

import copy
import csv
import io
import json
import re

import moocore
import numpy as np
import pytest

import asktell
from support.shown import MARKUP, advance, bracket


def view_in(path):
    return json.loads(re.search(r'id="study">(.*?)</script>', path.read_text("utf-8"))[1])


def test_a_long_report_is_thinned_and_keeps_every_best_and_the_front(client, tmp_path):
    variables = {"x": asktell.Real(0, 1, size=30)}
    study = client.create_study(
        "long", variables, minimize=["f", "g"], budget=30_000, algorithm="random", seed=1
    )
    ids, values = [], []
    for batch in study.batches(5000):
        f, g = batch.points[:, 0], 1 - batch.points[:, 0] + batch.points[:, 1]
        batch.tell({"f": f, "g": g})
        ids, values = [*ids, *batch.ids], [*values, *zip(f, g, strict=True)]
    ids, values, path = np.array(ids), np.array(values), study.report(tmp_path / "long.html")
    view = view_in(path)
    front, gains = (
        ids[moocore.is_nondominated(values)],
        ids[(values == np.minimum.accumulate(values)).any(axis=1)],
    )
    assert sorted(view["front"]) == front.tolist()
    assert {*front, *gains} <= {*view["rows"]["id"]} == {*map(int, view["details"])}
    assert len(view["rows"]["id"]) < view["trials"] == 30_000
    assert path.stat().st_size < 10e6


def test_an_export_has_margins_and_the_front_and_they_do_not_become_outputs(shared_server, client, shell):
    study = bracket(client, constraints=["stress <= 1", "stress <= 1"])
    outputs = [{"mass": 3 - k, "stress": k * 0.75, "on_front": 7, "margin.a": 8} for k in range(3)]
    study.ask(3).tell(outputs)
    table = shell("export", "bracket", "--server", shared_server.address).stdout
    headings = ("margin.stress <= 1", "margin.stress <= 1 (2)", "on_front")
    assert [[row[key] for key in headings] for row in csv.DictReader(io.StringIO(table))] == [
        ["1.0", "1.0", "false"],
        ["0.25", "0.25", "true"],
        ["-0.5", "-0.5", "false"],
    ]
    lines = shell.export("bracket", "--margins", "--server", shared_server.address)
    assert [line["margins"][0]["margin"] for line in lines] == [1, 0.25, -0.5]
    warm = bracket(client, "warm", warm_start=shell.write("runs.csv", table))
    assert [trial.outputs for trial in warm.history("completed")] == outputs


def test_a_dataframe_has_the_columns_of_an_export(shared_server, client, shell):
    study = advance(bracket(client), 20)
    table, first = study.dataframe(), next(study.history())
    header = shell("export", "bracket", "--server", shared_server.address).stdout.partition("\n")[0]
    assert [table.index.name, *table.columns] == header.strip().split(",")
    assert (table.mass[first.id], table.started[first.id]) == (first.value, first.started)
    assert (table.mass.isna().sum(), set(table.alloy)) == (2, {"steel", "=1+1"})
    assert bracket(client, "empty").dataframe().empty


@pytest.mark.parametrize(
    ("kind", "choices", "labels"),
    [
        ("progress", {}, ("Trial", "mass")),
        ("progress", {"x": "time", "y": "stress"}, ("Seconds", "stress")),
        ("scatter", {"x": "alloy", "y": "offset"}, ("alloy", "offset")),
        ("parallel", {}, ("", "Place in each range")),
        ("front", {}, ("mass", "stress")),
    ],
)
def test_each_figure_is_drawn_with_its_axes_named(client, kind, choices, labels):
    figure = advance(bracket(client, minimize=["mass", "stress"]), 40).plot(kind, **choices)
    figure.savefig(io.BytesIO())
    axes = figure.axes[0]
    assert axes.has_data()
    assert (axes.get_xlabel().startswith(labels[0]), axes.get_ylabel().startswith(labels[1])) == (True, True)


def test_what_optimize_returns_shows_its_trials_too(tmp_path):
    variables = {"x": asktell.Real(0, 1), "c": asktell.Choice(["$\\oops$", MARKUP])}
    result = asktell.optimize(
        lambda params: params["x"], variables, maximize="value", budget=30, algorithm="random"
    )
    assert result.dataframe().value.max() == result.best.value
    (line,) = (line for line in result.plot().axes[0].lines if line.get_label() == "best so far")
    assert line.get_ydata() == pytest.approx(result.dataframe().value.cummax().tolist())
    result.plot("scatter", x="c").savefig(io.BytesIO())
    assert view_in(result.report(tmp_path / "r.html"))["best"]["id"] == result.best.id
    assert copy.deepcopy(result).best == result.best


@pytest.mark.parametrize(
    ("kind", "choices", "complaint"),
    [
        ("progres", {}, "did you mean 'progress'"),
        ("scatter", {"x": "wbe"}, "did you mean 'web'"),
        ("scatter", {}, "with x="),
        ("front", {}, "several objectives"),
        ("progress", {"y": "web"}, "must be an objective"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(client, kind, choices, complaint):
    with pytest.raises(asktell.InputError, match=complaint):
        advance(bracket(client), 5).plot(kind, **choices)


def test_the_terminal_shows_markup_as_typed_and_obeys_no_escape(shared_server, client, shell):
    study = client.create_study("s", {"c": asktell.Choice([MARKUP]), "x": asktell.Real(0, 1)}, budget=50)
    study.ask()[0].tell({"value": 1, "[red]note": "\x1b[2J[/red]"})
    while study.status().state == "running":
        study.ask()[0].fail(f"{MARKUP}\x1b[2J")
    best, status = (
        shell(command, "s", "--server", shared_server.address).stdout for command in ("best", "status")
    )
    assert "[red]note  \\x1b[2J[/red]" in best
    assert (MARKUP in best, MARKUP in status, "\x1b" in best + status) == (True, True, False)


def test_a_report_is_not_written_over_another_kind_of_file(shell):
    assert ".html" in shell("report", "s", "--output", shell.write("study.toml", "kept"), status=2).stderr
    assert (shell.folder / "study.toml").read_text() == "kept"
