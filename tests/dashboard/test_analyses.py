"""The pages and reports of sweeps, screens and yield checks, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

import asktell
from support import analysed, eventually
from support.analysed import FORMULA
from support.browsing import chart, downloaded, tab, traces, watched_page
from support.shown import MARKUP

BOTH = pytest.mark.parametrize("is_live", [True, False], ids=["page", "report"])


@pytest.fixture(scope="module")
def client(shared_server):
    with asktell.connect(shared_server.address) as client:
        analysed.beam(client)
        yield client


@pytest.fixture(scope="module")
def pages(browser):
    """The live one keeps its plotting library from test to test."""
    with watched_page(browser) as live:
        yield live


@pytest.fixture
def visit(request, pages, shared_server, tmp_path):
    def visit(study, is_live=True):
        page = pages if is_live else request.getfixturevalue("page")
        report = not is_live and study.report(tmp_path / "report.html").as_uri()
        page.goto(report or f"{shared_server.url}/#/study/{study.name}")
        expect(page.get_by_role("heading", name=study.name, exact=True)).to_be_visible()
        return page

    return visit


def layout(page, label):
    return chart(page, label).evaluate("plot => plot.layout")


def cells(page, label):
    return chart(page, label).evaluate("plot => plot.data[0].z")


def rows(table):
    expect(table).to_be_visible()
    return [" ".join(text.split()) for text in table.locator("tbody tr").all_inner_texts()]


@BOTH
def test_a_sweep_has_curves_with_limits_its_feasible_stretch_and_its_trials(visit, client, is_live, shell):
    page = visit(study := analysed.depth_sweep(client), is_live)
    expect(page.get_by_text("Feasible for depth from 1 to 10.")).to_be_visible()
    expect(page.get_by_text("at width = 2, coat = none, from the best design (trial 1)")).to_be_visible()
    drawn, stress = traces(page, "stress"), layout(page, "stress")
    assert drawn["_root"] == [[0.01, 0.1, 1, 10, 100], [300, 30, 3, 0.3, None]]
    assert (drawn["limit"][1], drawn["failed"][0], stress["xaxis"]["type"]) == ([8, 8], [100], "log")
    band, estimated, base = ([its["x0"], its["x1"]] for its in stress["shapes"])
    assert (band, estimated, base) == ([1, 10], pytest.approx([1, 1 - 0.9 * 2 / 54]), [1, 1])
    expect(chart(page, "stress").locator(".legendtext")).to_have_text(analysed.LABELS)
    table = page.locator(".card", has_text="Table").locator("table")
    assert [re.sub(r" \d+", "", row, count=1) for row in rows(table)][1:] == [
        "0.1 infeasible 0.2 30 60",
        "1 feasible 2 3 6",
        "10 feasible 20 0.3 0.6",
        "100 failed",
    ]
    expect(table.locator("strong.bad")).to_have_text(["300", "600", "30", "60"])
    expect(page.locator("main")).not_to_contain_text(re.compile("Best|Search|Try a design|Extend"))

    tab(page, "Trials")
    page.get_by_label("Filter").fill("stress[_root] < 10")
    page.keyboard.press("Enter")
    expect(page.get_by_text("1 to 2 of 2")).to_be_visible()
    lines = downloaded(page).read_text("utf-8-sig").splitlines()
    assert [line.split(",")[3] for line in lines] == ["depth", *map(str, _depths(study, feasible=True))]
    assert [line.rpartition(",")[2] for line in lines] == ["on_front", "false", "false"]


def _depths(study, feasible):
    return [trial.params["depth"] for trial in study.history("completed") if trial.feasible == feasible]


def test_a_grid_has_maps_of_any_slice_and_curves_along_any_variable(visit, client):
    page = visit(analysed.grid_sweep(client))
    assert cells(page, "Feasible region") == [[1, 1], [1, 0], [0, 0], [0, None]]
    assert cells(page, "greatest stress") == [[24, 12], [12, 6], [8, 4], [6, None]]
    drawn = traces(page, "greatest stress")
    assert (drawn["failed"], drawn["base"]) == ([[1], [4]], [[1], [2]])
    assert chart(page, "greatest stress").locator(".contourlevel path").count() > 0
    page.get_by_label("Element", exact=True).select_option(FORMULA)
    page.get_by_label("At coat =").select_option(label=MARKUP[:49] + "\N{HORIZONTAL ELLIPSIS}")
    eventually(lambda: cells(page, f"stress[{FORMULA}]")[-1] == [6, 3])

    page.get_by_label("Across").select_option(label="coat")
    page.get_by_label("Up", exact=True).select_option("")
    page.get_by_label("At width =").select_option(label="4")
    eventually(lambda: traces(page, "mass").get("value") == [[0, 1], [None, 4]])
    expect(chart(page, "mass").locator(".xtick")).to_have_text(
        ["none", "<img src=x oner\N{HORIZONTAL ELLIPSIS}"]
    )


@BOTH
def test_a_screen_has_a_heat_map_in_which_what_is_withheld_is_no_zero(visit, client, is_live):
    page = visit(study := analysed.plate_screen(client), is_live)
    heat = page.get_by_role("table", name="Indices")
    assert [re.sub(r" ± \S+", "", row) for row in rows(heat)] == ["a 0.80 withheld", "b 0.20", "c pin 0.00"]
    expect(page.get_by_text("Could be pinned: c.")).to_be_visible()
    expect(page.locator(".models tr", has_text="hum")).to_contain_text(
        why := study.findings().results["hum"].withheld
    )
    assert traces(page, "Indices of one result")["first-order"][0] == pytest.approx([0.8, 0.2, 0], abs=0.01)
    page.get_by_label("Result", exact=True).select_option(label="hum")
    expect(page.get_by_text(f"Withheld: {why}.")).to_be_visible()
    page.get_by_label("Show").select_option("error")
    expect(heat.locator("td").first).to_have_text(f"{study.findings().effects['cost']['a'].error:.2f}")


@BOTH
def test_a_yield_has_its_interval_its_failures_and_its_margins(visit, client, is_live):
    page = visit(study := analysed.beam_yield(client), is_live)
    found, failed = study.findings(), study.status().failed
    broken = len(_depths(study, feasible=False))
    expect(page.get_by_text(f"About {100 * (60 - broken - failed) / 60:.1f} % of builds")).to_be_visible()
    interval = f"Its 95 % interval is {100 * found.low:.1f} % to {100 * found.high:.1f} %."
    expect(page.get_by_text(f"an estimate by counting 60 random builds. {interval}")).to_be_visible()
    worst, never, lost = rows(page.get_by_role("table", name="Failures"))
    assert worst.startswith(f"stress <= 8 mostly at {FORMULA} {100 * broken / 60:.1f} %")
    assert never.startswith("mass <= 30 at most ")
    assert lost.startswith(f"the run itself fails {100 * failed / 60:.1f} %")
    assert rows(page.get_by_role("table", name="Tolerances"))[0].startswith("depth ±50 %, uniform")
    assert rows(page.locator(".card", has_text="how it scatters")) == [
        "depth 1 ±50 %, uniform",
        "width 2 sigma 0.01, normal",
        "coat none exact",
    ]
    bars = traces(page, "stress <= 8")
    assert (
        max(bars["breaks"][0]) < layout(page, "stress <= 8")["shapes"][0]["x0"] == 0 < min(bars["holds"][0])
    )


def test_a_running_analysis_follows_its_runs_and_is_linked_with_its_study(visit, client):
    examined = analysed.beam(client, "girder")
    page = visit(study := client.start_sweep("girder", {"width": (1, 5, 5)}))
    expect(page.get_by_text("These findings are from 0 runs, and may still change.")).to_be_visible()
    expect(page.locator(".tile", has_text="Trials").first).to_contain_text("0 of 5")
    analysed.run(study)
    expect(page.get_by_text("Feasible for width from 2 to 5.")).to_be_visible()
    expect(page.get_by_text("may still change")).to_have_count(0)
    page.get_by_role("link", name=examined.name, exact=True).click()
    expect(page.get_by_text("Analyses: girder.sweep (width)")).to_be_visible()
    page.locator("#brand").click()
    expect(page.locator("tr:has(a:text-is('girder')) + tr .below")).to_have_text("girder.sweep")


def test_a_reliable_design_has_its_yield_and_the_room_kept_for_scatter(visit, client):
    goal = {
        "minimize": "area",
        "constraints": "stress <= 10",
        "uncertain": {"load": {"mean": 50, "sigma": 5}},
    }
    study = client.create_study(
        "bar", {"area": asktell.Real(1, 20)}, reliability=0.9, budget=30, seed=1, **goal
    )
    page = visit(study)
    expect(page.get_by_text("There is no estimate: no trial has succeeded.")).to_be_visible()
    assert "from the best design (trial " in analysed.run(study, bar).plot("findings").texts[1].get_text()
    expect(page.locator(".tile", has_text="Yield")).to_contain_text(f"{100 * study.findings().yield_:.1f} %")
    (margin,) = study.result().best.margins
    expect(page.locator(".card", has_text="Best design:")).to_contain_text(
        f"after {margin.shift:.4g} for scatter"
    )
    assert {"breaks", "holds"} <= traces(page, "stress <= 10").keys()


def bar(area, load):
    return {"stress": load / area}
