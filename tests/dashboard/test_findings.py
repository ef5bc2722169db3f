"""Findings as figures, and what the server makes of them for a page."""

import csv
import io
import json

import numpy as np
import pytest

import asktell
from asktell.client import Client
from asktell.embedded import charts
from asktell.embedded.memory import MemoryTransport
from asktell_proto import optimizer_pb2 as pb
from asktell_server.views import explanations, findings
from asktell_server.views.yields import yield_view
from support import analysed, warnings_fail
from support.analysed import FORMULA


@pytest.fixture(scope="module")
def client():
    with Client(MemoryTransport()) as client:
        analysed.beam(client)
        yield client


def saved(figure, tmp_path):
    """Its text as it is drawn. Mathematics would be drawn letter by letter, or not at all."""
    charts.save(figure, path := tmp_path / "figure.svg")
    return path.read_text("utf-8")


def test_a_sweep_is_drawn_by_default_with_its_limit_its_failure_and_its_labels(client, tmp_path):
    figure = analysed.depth_sweep(client).plot()
    mass, stress = figure.axes
    marks = {line.get_label(): line for line in stress.lines}
    assert np.array_equal(stress.lines[0].get_xydata()[:4], [[0.01, 300], [0.1, 30], [1, 3], [10, 0.3]])
    assert (marks["limit"].get_ydata()[0], marks["failed run"].get_xdata().tolist()) == (8, [100])
    assert (marks["base design"].get_xdata()[0], mass.get_xscale()) == (1, "log")
    assert set(stress.collections[0].get_paths()[0].vertices[:, 0]) == {1, 10}
    assert [
        text for text in ("_root", FORMULA, "Feasible from 1 to 10.") if text not in saved(figure, tmp_path)
    ] == []


def test_a_grid_is_drawn_as_maps_of_the_slice_at_the_base_design(client):
    figure = analysed.grid_sweep(client).plot("findings")
    region, _, stress = figure.axes[:3]
    assert region.collections[0].get_array().tolist() == [[1, 1], [1, 0], [0, 0], [0, None]]
    assert stress.collections[0].get_array().tolist() == [[24, 12], [12, 6], [8, 4], [6, None]]
    assert "the slice at coat = none" in figure.texts[1].get_text()
    assert figure.legends[0].get_texts()[-1].get_text() == "greatest stress = 8"


def test_a_screen_is_drawn_with_no_colour_for_what_is_withheld(client):
    figure = analysed.plate_screen(client).plot()
    cost, hum = figure.axes[0].images[0].get_array().T
    assert (cost.tolist(), hum.tolist()) == (pytest.approx([0.8, 0.2, 0], abs=0.01), [None] * 3)
    assert "Withheld for hum: " in figure.texts[1].get_text()


def test_a_screen_is_drawn_from_the_very_numbers_that_its_table_rounds(client):
    study = analysed.plate_screen(client)
    drawn = study.plot().axes[0].images[0].get_array().T[0]
    assert sorted(drawn.tolist()) == sorted(its.total for its in study.findings().effects["cost"].values())


def test_a_yield_is_drawn_with_its_failures_and_a_histogram_for_each_margin(client):
    found = analysed.beam_yield(client).findings()
    failures, tightening, *margins = (figure := found.plot()).axes
    assert f"{100 * found.yield_:.1f} % of builds pass, as estimated" in figure.texts[0].get_text()
    shares = [found.constraints[0].failing, 0, found.failed_runs / 60]
    assert [bar.get_width() / 100 for bar in failures.patches] == pytest.approx(shares)
    assert tightening.get_yticklabels()[0].get_text() == "depth"
    assert [bar.get_height() / 100 for bar in margins[0].patches] == pytest.approx(
        found.constraints[0].shares
    )


@pytest.mark.parametrize(
    ("name", "kind", "cause"),
    [("beam", "findings", "is no sweep, screen or yield check"), ("sweep", "importance", "no best design")],
)
def test_a_figure_that_means_nothing_is_refused(client, name, kind, cause):
    with pytest.raises(asktell.InputError, match=cause):
        (analysed.depth_sweep(client) if name == "sweep" else client.study(name)).plot(kind)


@warnings_fail  # as when there is no room for the labels
def test_a_sweep_names_its_cases_and_has_room_for_many_results(tmp_path):
    def simulate(params):
        return {f"y{k:02}": k * params["x"] + params["T"] for k in range(13)}

    cases = {"cold": {"T": -40}, "hot": {"T": 125}}
    figure = asktell.sweep(simulate, {"x": asktell.Real(0, 1)}, {"x": [0, 1]}, cases=cases).plot()
    assert [text.get_text() for text in figure.axes[-1].get_legend().get_texts()] == ["cold", "hot"]
    assert "The first 12 of 13 results are drawn" in saved(figure, tmp_path)


def test_the_stand_in_for_an_objective_shows_nowhere(shell, tmp_path):
    data = tmp_path / "data"
    found = asktell.sweep(lambda p: {"y": p["x"] + 5}, {"x": asktell.Real(0, 1)}, {"x": [0, 1]}, data=data)
    assert (found.status.objectives, found.status.best_values, found.rows[0].values) == ([], {}, {})
    rows = list(csv.DictReader(io.StringIO(shell("export", "study.sweep", "--data", data).stdout)))
    assert [("0" in row, row["on_front"]) for row in rows] == [(False, "false")] * 2
    page = found.report(tmp_path / "report.html").read_text("utf-8")
    view = json.loads(page.partition('id="study">')[2].partition("</script>")[0])
    assert ([its["name"] for its in view["columns"]], view["definition"]) == (["x", "y"], [])
    assert view["csv"]["headings"].strip() == ",".join(rows[0])
    assert [trial["values"] for trial in view["details"].values()] == [[], []]


def test_findings_are_sent_once_and_seldom_worked_out_while_an_analysis_runs(client, monkeypatch):
    calls, findings_of = [], findings.findings_of
    monkeypatch.setattr(findings, "findings_of", lambda *given: calls.append(1) or findings_of(*given))
    monkeypatch.setattr(explanations, "_PAUSE", 1e12)
    viewer, study = client._transport._service.viewer, client.start_sweep("beam", {"width": [1, 2, 3]})
    stamp = viewer.findings(study.name, "")["stamp"]
    study.ask(1)[0].fail("no mesh")
    assert (viewer.findings(study.name, stamp), viewer.overview(study.name)["failed"], len(calls)) == (
        None,
        1,
        1,
    )
    analysed.run(study)
    latest = viewer.findings(study.name, stamp)
    assert (latest["runs"], viewer.findings(study.name, latest["stamp"]), len(calls)) == (3, None, 2)


@pytest.mark.parametrize(
    ("share", "words"),
    [
        ((0.99996, 0.9999, 0.99999), "99.9960 %"),
        ((1, 0.96, 1), "at least 96.0 %"),
        ((0, 0, 0.04), "at most 4.0 %"),
    ],
)
def test_a_yield_is_never_rounded_to_a_certainty(share, words):
    passing = pb.Share(**dict(zip(("value", "low", "high"), share, strict=True)))
    assert yield_view(pb.YieldFindings(passing=passing))["passing"]["words"].split() == words.split()
