"""The table, the front and vectors of one study, on its live page and in its report, which behave alike."""

import csv
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import asktell
from support import eventually
from support.browsing import chart, column, downloaded, tab, traces, watched_page
from support.processes import Shell

STATIONS = ["root", "mid and aft", "tip"]


@pytest.fixture(scope="module")
def study(shared_server):
    with asktell.connect(shared_server.address) as client:
        study = client.create_study(
            "beam",
            {
                "x": asktell.Real(1, 8),
                "t": asktell.Integer(1, 3, size=2),
                "alloy": asktell.Choice(["steel", "=1+1"]),
            },
            minimize=["mass", "cost"],
            constraints=["mass <= 1000", "abs(stress) <= 100", "max(sag) <= 3"],
            labels={"stress": STATIONS},
            start={"x": 2.0000001, "t": [1, 1], "alloy": "steel"},
            budget=40,
            algorithm="random",
            seed=1,
        )
        for number, trial in enumerate(study.ask(30), 1):
            x, t = trial.params["x"], trial.params["t"]
            outputs = {"mass": x * t[0], "cost": 9 / x + t[1], "stress": [-200 / x, 10 * x, 199.0 / x]}
            outputs |= {"sag": np.linspace(0, 4 / x, 400), "note": '=say "a",\nb', "7": True}
            trial.fail("no mesh") if number % 10 == 0 else trial.tell(outputs)
        yield study
        study.delete()


@pytest.fixture(scope="module")
def trials(study):
    return list(study.history())[::-1]


@pytest.fixture(scope="module", params=["live", "report"])
def shared_page(request, browser, shared_server, study, tmp_path_factory):
    report = request.param == "report" and study.report(tmp_path_factory.mktemp("report") / "beam.html")
    with watched_page(browser) as page:
        page.home = f"{report.as_uri() if report else f'{shared_server.url}/'}#/study/beam"
        yield page


@pytest.fixture
def page(shared_page):
    shared_page.goto(f"{shared_page.home}/trials")
    expect(column(shared_page, 1)).to_have_count(30)
    return shared_page


@pytest.fixture(scope="module")
def exported(shared_server, study, tmp_path_factory):
    shell = Shell(tmp_path_factory.mktemp("export"))
    return list(
        csv.reader(shell("export", "beam", "--server", shared_server.address).stdout.splitlines(True))
    )


def type_filter(page, text):
    page.get_by_label("Filter").fill(text)
    page.keyboard.press("Enter")


def expect_rows(page, trials):
    expect(column(page, 1)).to_have_text([str(trial.id) for trial in trials])


def rows_in_download(page):
    return list(csv.reader(downloaded(page).read_text("utf-8-sig").splitlines(True)))


def test_a_filter_gives_its_rows(page, trials):
    def of_completed(test):
        return lambda trial: trial.state == "completed" and test(trial.params["x"], trial.outputs)

    filters = {
        "mass < 9 and x > 4": of_completed(lambda x, its: its["mass"] < 9 and x > 4),
        "3 < mass < 5": of_completed(lambda _, its: 3 < its["mass"] < 5),
        "5 > mass": of_completed(lambda _, its: its["mass"] < 5),
        "x = 2": lambda trial: trial is trials[-1],  # as it is shown
        "state = failed": lambda trial: trial.state == "failed",
        "state != completed OR x<=2": lambda trial: trial.state == "failed" or trial.params["x"] <= 2,
        "mass > cost": of_completed(lambda _, its: its["mass"] > its["cost"]),
        "stress[0] < -50": of_completed(lambda _, its: its["stress"][0] < -50),
        "stress[mid and aft] >= 6e1": of_completed(lambda x, _: x >= 6),
        "abs(stress)[root] < 40": of_completed(lambda x, _: x > 5),
        "margin of max(sag) <= 3 < 2": of_completed(lambda x, _: x < 4),
        "alloy = '=1+1' and t[1] = 2": lambda trial: (
            trial.params["alloy"] != "steel" and trial.params["t"][1] == 2
        ),
        "No Mesh": lambda trial: trial.state == "failed",
        f"x = {trials[3].params['x']:.6g}": lambda trial: trial is trials[3],
    }
    for text, test in filters.items():
        wanted = list(filter(test, trials))
        assert 0 < len(wanted) < 30, text
        type_filter(page, text)
        expect_rows(page, wanted)
    type_filter(page, "mass < 0")
    expect(page.get_by_text("No trial matches.")).to_be_visible()


def test_any_other_filter_is_not_understood(page):
    complaints = {
        "mas < 5": "there is no column “mas”",
        "mass < 5 && x > 4": "“5 && x” is not a number",
        "mass < 5 and": "a name or a value is missing before the end",
        "mass => 5": "a name or a value is missing before “> 5”",
        "state = broken": "state is never “broken”",
        "alloy < steel": "alloy is not a number",
        "stress[3] > 1": "stress has no element “3”",
        "mass under 5": "“mass under 5” is no comparison",
    }
    for text, complaint in complaints.items():
        type_filter(page, text)
        expect(page.get_by_role("alert")).to_contain_text(f"The filter was not understood: {complaint}")
    expect(page.get_by_role("button", name="Download CSV")).to_be_disabled()


def test_the_download_is_the_export_and_obeys_the_filter(page, exported):
    assert {"sag", "margin.abs(stress) <= 100", "on_front"} <= {*exported[0]}
    assert rows_in_download(page) == exported
    type_filter(page, "state = failed")
    expect(page.get_by_role("button", name="Download CSV of these 3")).to_be_visible()
    assert rows_in_download(page) == [row for row in exported if row[1] in ("state", "failed")]


def test_the_front_is_listed_and_marked(page, study, exported):
    front = [str(trial.id) for trial in study.result().front]
    assert len(front) > 2
    marked = page.locator("main tbody tr", has=page.get_by_text("front", exact=True)).locator(
        "td:first-child"
    )
    expect(marked).to_have_text(sorted(front, key=int, reverse=True))
    place = exported[0].index("on_front")
    assert {row[0] for row in exported if row[place] == "true"} == {*front}
    tab(page, "Overview")
    expect(page.get_by_role("region", name="Designs on the front").get_by_role("button")).to_have_text(front)
    page.get_by_role("link", name="download the front").click()
    expect(column(page, 1)).to_have_text(sorted(front, key=int, reverse=True))


def test_back_closes_a_trial_and_a_reload_keeps_the_filter(page, trials):
    failed, dialog = [trial for trial in trials if trial.state == "failed"], page.get_by_role("dialog")
    type_filter(page, "state = failed")
    page.get_by_label(f"Open trial {failed[0].id}", exact=True).click()
    expect(dialog).to_contain_text("no mesh")
    page.go_back()
    expect(dialog).to_be_hidden()
    page.go_forward()
    page.reload()
    expect(dialog).to_contain_text("no mesh")
    page.get_by_role("button", name="Close").click()
    expect(page).not_to_have_url(re.compile("trial="))
    expect(page.get_by_label("Filter")).to_have_value("state = failed")
    expect_rows(page, failed)


def test_a_vector_is_plotted_against_its_limit_and_constraints_go_by_margin(page):
    tab(page, "Overview")
    names = page.get_by_role("table", name="Constraints").locator("tr:not(.remark) td:first-child")
    expect(names).to_have_text(["abs(stress) <= 100", "max(sag) <= 3", "mass <= 1000"])
    found = traces(page, label := "A vector of the best design")
    assert (np.round(found["elements"][1], 3).tolist(), found["limit"][1], found["binding"][0]) == (
        [100, 20, 99.5],
        [100, 100],
        [0, 2],
    )
    expect(chart(page, label).locator(".annotation")).to_have_text(["root", "tip"])
    page.locator("main").get_by_label("Vector", exact=True).select_option("sag")
    eventually(lambda: traces(page, label)["limit"] == [[-0.5, 399.5], [3, 3]])


def test_an_element_is_chosen_for_the_table_and_the_charts(page, trials):
    page.get_by_label("Element of").select_option("stress")
    page.get_by_label("Element", exact=True).select_option("tip")
    page.get_by_role("button", name="Add").click()
    page.get_by_role("button", name="stress[tip]", exact=True).click()
    completed = [trial for trial in trials[::-1] if trial.state == "completed"]
    ordered = sorted(completed, key=lambda trial: trial.outputs["stress"][2])
    expect(column(page, 4)).to_have_text(
        [f"{trial.outputs['stress'][2]:.6g}" for trial in ordered] + [""] * 3
    )
    tab(page, "Variables")
    page.get_by_label("Up", exact=True).select_option(label="stress[tip]")
    wanted = pytest.approx([trial.outputs["stress"][2] for trial in completed if trial.feasible])
    eventually(lambda: traces(page, "One against another")["feasible"][1] == wanted)


def test_a_trials_view_has_all_of_a_long_vector(page, trials):
    page.get_by_label(f"Open trial {trials[1].id}", exact=True).click()
    cells = page.get_by_role("dialog").locator("td", has_text="sag, 400 values").locator(".elements > span")
    expect(cells).to_have_count(400)
    assert [float(text.split()[1]) for text in cells.all_text_contents()] == trials[1].outputs["sag"]
    assert "elements" in traces(page, "A vector of this trial")
