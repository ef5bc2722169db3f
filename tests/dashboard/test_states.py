"""What the live page says of retries, failures, gains and a silent server, and how it does on a phone."""

import csv
import re
import sys

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

import asktell
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import write_values
from support import eventually
from support.browsing import chart, column, downloaded, drawn, tab, traces, watched_page
from support.shown import advance, bracket


@pytest.fixture(scope="module")
def shared_page(browser):
    with watched_page(browser) as page:
        yield page
        # A request may still be on its way when a test's study is deleted.
        page.errors[:] = [error for error in page.errors if "status of 404" not in error]


@pytest.fixture
def visit(client, shared_page, shared_server):
    """Opens a study in a page that has its plotting library already."""

    def visit(study):
        shared_page.goto(f"{shared_server.url}/#/study/{study.name}")
        expect(shared_page.get_by_role("heading", name=study.name, exact=True)).to_be_visible()
        return shared_page

    yield visit
    shared_page.goto(f"{shared_server.url}/#/")  # before the study is deleted
    expect(shared_page.get_by_role("heading", name="Studies", exact=True)).to_be_visible()


def test_retried_trials_wait_for_a_worker_with_their_reasons(visit, client):
    page = visit(advance(bracket(client), 20))
    page.get_by_role("button", name="Retry failed").click()
    expect(page.locator(".tile", has_text="Trials").first).to_have_text("Trials18 of 2000 failed, 2 waiting")
    expect(page.get_by_text("waiting for a worker")).to_be_visible()
    tab(page, "Workers")
    expect(page.locator(".failures tbody tr")).to_have_text([re.compile(r"no mesh at step .*\s2 waiting")])
    tab(page, "Trials")
    page.get_by_label("Show").select_option("waiting")
    expect(column(page, 3)).to_contain_text(["no mesh at step"] * 2)
    column(page, 1).first.get_by_role("button").click()
    expect(page.get_by_role("dialog")).to_contain_text("It waits to be run again. It failed with: no mesh")


def test_a_retry_ends_only_a_pause_that_failures_caused(visit, client):
    page = visit(study := advance(bracket(client), 10))
    page.get_by_role("button", name="Pause").click()
    expect(page.get_by_role("alert")).to_be_visible()
    page.get_by_role("button", name="Retry failed").click()
    expect(page.get_by_text("1 waiting")).to_be_visible()
    assert study.status().state == "paused"

    broken = bracket(client, "broken")
    broken.tell({trial.id: RuntimeError("no licence") for trial in broken.ask(25)})
    assert broken.status().state == "paused"
    visit(broken).get_by_role("button", name="Retry failed").click()
    eventually(lambda: broken.status().state == "running")


def test_the_gains_fill_the_chart_however_wild_other_trials_are(visit, client):
    study, masses = bracket(client), [9.0, 0.06, 0.001, 0.04, 5.0, 0.012]
    study.ask(6).tell([{"mass": mass, "stress": 0 if 0.01 < mass < 1 else 2} for mass in masses])
    page = visit(study)
    line = chart(page, "Best so far").locator(".scatterlayer .js-line")
    assert line.bounding_box()["height"] > 150
    expect(page.get_by_text("2 trials lie beyond the axis")).to_be_visible()
    low, high = study.plot().axes[0].get_ylim()
    assert low < 0.012 < 0.06 < high < 0.1


def test_the_last_gain_goes_by_the_order_of_results(visit, client):
    study = bracket(client)
    first, *others = study.ask(4)
    first.fail("no licence")
    for trial, mass in zip(others, (5, 4, 6), strict=True):
        trial.tell({"mass": mass, "stress": 0})
    study.retry()
    study.ask().tell([{"mass": 3, "stress": 0}])
    page = visit(study)
    expect(page.locator(".tile", has_text="Search")).to_contain_text("last gain by the latest result")
    assert traces(page, "Best so far")["best so far"] == [[1, 2, 4, 4], [5, 4, 3, 3]]


def test_under_noise_the_chart_ends_at_the_answer_and_a_repeat_is_no_gain(visit, client):
    variables, noise = {"x": asktell.Integer(0, 3)}, np.random.default_rng(1)
    study = client.create_study("noisy", variables, noisy=True, budget=30, algorithm="random", seed=1)
    for trial in study.trials():
        trial.tell(trial.params["x"] + noise.normal(0, 0.3))
    best, history = study.best(), list(study.history())
    assert min(trial.value for trial in history) < best.value
    firsts = {trial.params["x"]: number for number, trial in reversed(list(enumerate(history, 1)))}
    page = visit(study)
    x, y = traces(page, "Best so far")["best so far"]
    assert ({*x[:-1]} <= {*firsts.values()}, x[-2], y[-1]) == (True, firsts[0], best.value)
    expect(page.locator(".tile", has_text="Best value")).to_contain_text(f"{best.value:.6g}")
    expect(page.get_by_text(f"Last gain {30 - firsts[0]} results ago").last).to_be_visible()


def test_one_exception_with_a_long_message_is_one_group_with_its_cause(visit, client, shared_server, shell):
    model = """import sys
x = float(sys.argv[1])
nodes = (f"node {n} at {round(x * n, int(x * 9))}" for n in range(int(x * 900) + 30))
raise ValueError("inverted elements near " + ", ".join(nodes))
"""
    shell.write("model.py", model)
    text = f"""budget = 6\nseed = 1\nminimize = "f"\nalgorithm = "random"\n[variables]\nx = {{ low = 0, high = 1 }}
[simulator]\ncommand = '"{sys.executable}" -S model.py {{x}}'\nfiles = ["model.py"]\n"""
    shell("work", shell.write("mesh.toml", text), "--server", shared_server.address)
    page = visit(client.study("mesh"))
    tab(page, "Workers")
    expect(page.locator(".failures tbody tr")).to_have_text([re.compile("^ValueError: inverted.*code 1\\)6")])
    tab(page, "Trials")
    expect(column(page, 3)).to_have_text([re.compile("^ValueError: inverted elements near node 0")] * 6)


def test_a_frozen_server_is_not_called_live(page, shared_server):
    page.route("**/plotly.js*", lambda route: route.fulfill(body=""))  # slow to load, and not needed
    page.clock.install()
    page.goto(shared_server.url)
    expect(page.get_by_role("status")).to_have_text("Live")
    process = psutil.Process(shared_server.process.pid)
    processes = [process, *process.children()]  # on Windows, the first only launches Python
    try:
        for one in processes:
            one.suspend()
        page.clock.run_for(30_000)
        expect(page.get_by_role("status")).to_have_text(
            re.compile(r"Last updated at \d{4}-.* \d\d:\d\d:\d\d")
        )
    finally:
        for one in processes:
            one.resume()
    expect(page.get_by_role("status")).to_have_text("Live")


def test_on_a_phone_a_swipe_scrolls_and_failures_are_readable(browser, shared_server, client):
    study = advance(bracket(client), 9)
    study.ask()[0].fail("The mesh has inverted elements. " * 9)
    with watched_page(
        browser, viewport={"width": 390, "height": 700}, has_touch=True, is_mobile=True
    ) as page:
        page.goto(f"{shared_server.url}/#/study/bracket")
        (plot := chart(page, "Best so far")).scroll_into_view_if_needed()
        state = "plot => [scrollY, plot.layout.yaxis.range]"
        box, (scrolled, axis) = plot.bounding_box(), plot.evaluate(state)
        touch, y = page.context.new_cdp_session(page), box["y"] + box["height"] - 90
        for step, kind in enumerate(["touchStart", *["touchMove"] * 8, "touchEnd"]):
            points = [] if kind == "touchEnd" else [{"x": 200, "y": y - 15 * step}]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        eventually(lambda: plot.evaluate(state)[0] > scrolled + 50)
        assert plot.evaluate(state)[1] == axis

        page.goto(f"{shared_server.url}/#/study/bracket/workers")
        expect(page.locator(".failures th")).to_have_count(4)
        assert max(heading.bounding_box()["height"] for heading in page.locator(".failures th").all()) < 35
        assert 300 < page.locator(".failures td").first.bounding_box()["width"] < 390


def test_a_report_says_what_it_has_no_room_for(page, monkeypatch, tmp_path):
    monkeypatch.setattr("asktell_server.views.report._BYTES", 60_000)
    result = asktell.optimize(
        lambda params: {"value": params["x"], "curve": np.linspace(0, params["x"], 200)},
        {"x": asktell.Real(0, 1)},
        budget=20,
        algorithm="random",
    )
    page.goto(f"{result.report(tmp_path / 'r.html').as_uri()}#/study/study/trials")
    held = len(downloaded(page).read_text("utf-8").splitlines()) - 1
    assert 0 < held < 20
    expect(page.get_by_text(f"This report has room for {held} of the 20 trials in full")).to_be_visible()


def test_a_design_is_tried_from_the_best_or_from_a_trial(visit, client):
    study = advance(bracket(client, budget=5), 5)
    page, best = visit(study), study.best()
    dialog = page.get_by_role("dialog")
    page.get_by_role("button", name="Try a design…").click()
    expect(dialog.get_by_label("web")).to_have_value(repr(best.params["web"]))
    dialog.get_by_label("web").fill("7")
    page.keyboard.press("Enter")
    expect(dialog.get_by_role("alert")).to_contain_text("web")
    assert "status of 400" in eventually(lambda: page.errors and page.errors.pop())
    dialog.get_by_label("web").fill("2")
    dialog.get_by_label("alloy").select_option(other := ({"steel", "=1+1"} - {best.params["alloy"]}).pop())
    page.keyboard.press("Enter")
    expect(dialog).to_contain_text("waiting tried")
    (trial,) = study.ask()
    assert trial.params == best.params | {"web": 2, "alloy": other}
    trial.tell({"mass": 1, "stress": 1})
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")  # refreshes at once
    expect(dialog).to_contain_text("feasible tried")

    page.go_back()
    tab(page, "Trials")
    first = next(study.history())
    page.get_by_label(f"Open trial {first.id}", exact=True).click()
    dialog.get_by_role("button", name="Try a design from this").click()
    dialog.get_by_label("ribs").fill(str(ribs := (first.params["ribs"] + 1) % 7))
    dialog.get_by_role("button", name="Queue it").click()
    expect(dialog).to_contain_text("waiting tried")
    assert study.ask()[0].params == first.params | {"ribs": ribs}


def test_a_hint_is_a_state_of_its_own_and_the_best_has_its_caution(visit, client):
    study = bracket(client)
    request = pb.ImportTrialsRequest(study=study.name, keep_hints=True)
    for web in (9.0, 3.0):
        known = request.trials.add()
        write_values(known.params, {"web": web, "ribs": 1, "alloy": "steel"})
        write_values(known.outputs, {"mass": 1 / web, "stress": 0.5})
    client._transport.call(request)
    page, why = visit(study), "its web is outside the bounds"
    expect(page.locator(".card", has_text="Best design:")).to_contain_text(
        f"Caution: {study.best().caution.replace('`', '')}"
    )
    assert drawn(page, "Best so far") == {"hint": 1, "feasible": 1, "best so far": 2}
    tab(page, "Trials")
    page.get_by_label("Filter").fill("state = hint and outside")
    page.keyboard.press("Enter")
    expect(column(page, 2)).to_have_text(["hint"])
    expect(column(page, 3)).to_have_text([why])
    (row,) = csv.DictReader(downloaded(page).read_text("utf-8-sig").splitlines())
    assert (row["hint"], row["web"]) == (why, "9.0")
    column(page, 1).get_by_role("button").click()
    expect(page.get_by_role("dialog")).to_contain_text(f"can never be the best: {why}")
