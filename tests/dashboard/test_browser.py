"""The dashboard and the report, in a real Chromium."""

import csv
import itertools
import re

import pytest
from playwright.sync_api import expect

import asktell
from support import ROOT, eventually, plug_ins
from support.browsing import column, downloaded, drawn, tab
from support.jobs import random_shop
from support.processes import ServerProcess
from support.shown import MARKUP, VARIABLES, advance, bracket

TABS = ("Overview", "Variables", "Trials", "Workers", "Setup")

# The tests take `client` before `page`, so that a page is closed before its studies are deleted.


def test_a_running_study_advances_and_is_paused_resumed_extended_and_retried(client, page, shared_server):
    page.goto(shared_server.url)
    expect(page.get_by_text("There are no studies yet")).to_be_visible()
    study = bracket(client, "my bracket")
    page.get_by_role("link", name="my bracket").click()
    expect(page.get_by_text("No result has come in yet.")).to_be_visible()
    advance(study, 30)
    expect(page.get_by_text("30 of 200")).to_be_visible()
    expect(page.get_by_role("heading", name=f"Best design: trial {study.best().id}")).to_be_visible()
    points, completed = drawn(page, "Best so far"), study.status().completed
    assert (points["failed"], points["feasible"] + points["infeasible"]) == (3, completed)
    assert points["feasible"] == sum(trial.feasible for trial in study.history())

    page.get_by_role("button", name="Pause").click()
    expect(page.get_by_role("alert")).to_have_text(
        f"Paused: {eventually(lambda: study.status().stop_detail)}"
    )
    page.get_by_role("button", name="Resume").click()
    expect(page.get_by_role("alert")).to_be_hidden()
    assert study.status().state == "running"
    page.get_by_role("button", name="Extend…").click()
    page.get_by_label("Trials in all").fill("250")
    page.keyboard.press("Enter")
    expect(page.get_by_text("30 of 250")).to_be_visible()
    page.get_by_role("button", name="Retry failed").click()
    eventually(lambda: study.status().failed == 0)


@pytest.mark.parametrize("kind", ["live", "report"])
def test_the_table_is_sorted_filtered_paged_and_downloaded(client, page, shared_server, tmp_path, kind):
    study = advance(bracket(client), 120)
    trials = list(study.history("completed"))
    page.goto(
        study.report(tmp_path / "r.html").as_uri()
        if kind == "report"
        else f"{shared_server.url}/#/study/bracket"
    )
    tab(page, "Trials")
    expect(page.get_by_text("1 to 50 of 120")).to_be_visible()
    page.get_by_role("button", name="mass", exact=True).click()
    lightest = sorted(trials, key=lambda trial: trial.value)
    expect(column(page, 1)).to_have_text([str(trial.id) for trial in lightest[:50]])
    page.get_by_role("button", name="Next").click()
    expect(column(page, 1)).to_have_text([str(trial.id) for trial in lightest[50:100]])

    page.get_by_label("Show").select_option("feasible")
    page.get_by_label("Filter").fill("ribs >= 5")
    page.keyboard.press("Enter")
    wanted = [trial for trial in lightest if trial.feasible and trial.params["ribs"] >= 5]
    expect(column(page, 1)).to_have_text([str(trial.id) for trial in wanted])
    page.get_by_label(f"Open trial {wanted[0].id}", exact=True).click()
    expect(page.get_by_role("dialog")).to_contain_text(f"web{wanted[0].params['web']!r}")
    page.keyboard.press("Escape")

    expect(page).not_to_have_url(re.compile("trial="))
    page.get_by_label("Show").select_option("all")
    page.get_by_label("Filter").fill("")
    page.keyboard.press("Enter")
    expect(page.get_by_text("1 to 50 of 120")).to_be_visible()
    path = downloaded(page)
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert (len(rows), {row["alloy"] for row in rows}) == (120, {"steel", "'=1+1"})
    assert float(rows[0]["offset"]) == trials[0].outputs["offset"] < 0
    warm = bracket(client, "warm", warm_start=path)
    assert [(t.params, t.value) for t in warm.history("completed")] == [(t.params, t.value) for t in trials]


def test_a_report_opens_from_disk_with_no_server(page, shell):
    shell("run", ROOT / "examples/spring/study.toml", "--budget", 25)
    best = shell.json("best", "spring")["best"]
    assert shell("report", "spring").stdout == "Wrote spring.html\n"
    page.context.set_offline(True)
    page.goto((shell.folder / "spring.html").as_uri())
    expect(page.get_by_role("heading", name=f"trial {best['id']}")).to_be_visible()
    expect(page.get_by_role("button", name="Extend…")).to_be_hidden()
    for name, label in (("Variables", "Parallel coordinates"), ("Workers", "Timeline")):
        tab(page, name)
        assert drawn(page, label)
    tab(page, "Setup")
    for fact in ("constraintsurge >= 100", "seed1", "algorithmauto", f"asktell{asktell.__version__}"):
        expect(page.locator("main")).to_contain_text(fact)


@pytest.mark.parametrize("kind", ["live", "report"])
def test_markup_is_shown_as_typed(client, page, shared_server, tmp_path, kind):
    study = client.create_study(
        "marked",
        {"x": asktell.Real(0, 1), "c": asktell.Choice(["<b>a</b>", MARKUP])},
        minimize="f",
        constraints=[{"name": "<i>limit</i>", "expr": "f >= 0.1"}],
        budget=30,
        algorithm="random",
        seed=1,
    )
    failed, *rest = study.ask(20)
    failed.fail(MARKUP)
    study.tell({t.id: {"f": t.params["x"], "<u>o</u>": 1.5, "__proto__": 2, "note": MARKUP} for t in rest})
    page.goto(
        study.report(tmp_path / "r.html").as_uri()
        if kind == "report"
        else f"{shared_server.url}/#/study/marked"
    )
    for name, text in zip(TABS, ("<i>limit</i>", "<b>a</b>", "<u>o</u>", MARKUP, MARKUP), strict=True):
        tab(page, name)
        expect(page.locator("main")).to_contain_text(text)
        expect(page.locator("main :is(img, b, u, script, tspan[style])")).to_have_count(0)
    tab(page, "Trials")
    page.get_by_label(f"Open trial {rest[0].id}", exact=True).click()
    expect(page.get_by_role("dialog")).to_contain_text(f"note{MARKUP}")
    expect(page.get_by_role("dialog")).to_contain_text("__proto__2")


def all_failed(client):
    study = bracket(client, "s")
    study.tell({trial.id: RuntimeError("no licence") for trial in study.ask(25)})


def three_objectives(client):
    advance(bracket(client, "s", minimize=["mass", "stress"], maximize="offset"), 40)


def with_diagnostics_and_many_kinds(client):
    variables = {"v": asktell.Real(1e-3, 1, log=True, size=120), "fixed": asktell.Real(2, 2)}
    for batch in client.create_study("s", variables, budget=100, algorithm="cma-es").batches(20):
        batch.tell(batch.points.sum(axis=1))


def noisy_orders(client):
    variables = {"order": asktell.Permutation(5), "on": asktell.Bits(3)}
    for trial in client.create_study("s", variables, budget=40, noisy=True, seed=1).trials():
        trial.tell(trial.params["order"][0] + trial.id % 3 / 10)


@pytest.mark.parametrize(
    ("make", "texts"),
    [
        (lambda client: bracket(client, "s").ask(2), {"Workers": "busy", "Trials": "1 to 2 of 2"}),
        (all_failed, {"Overview": "Why trials fail", "Workers": "no licence25"}),
        (
            three_objectives,
            {"Overview": "Best in mass", "Variables": "Which variables matter"},
        ),
        (with_diagnostics_and_many_kinds, {"Overview": "21 further values", "Setup": "Trial"}),
        (noisy_orders, {"Overview": "Results are noisy", "Trials": "on[2]"}),
    ],
)
def test_every_tab_of_any_study_fits_a_phone(client, page, shared_server, make, texts):
    make(client)
    page.set_viewport_size({"width": 380, "height": 800})
    page.emulate_media(color_scheme="dark")
    page.goto(f"{shared_server.url}/#/study/s")
    page.wait_for_selector("body[data-ready]")
    for name in TABS:
        tab(page, name)
        expect(page.locator("main")).to_contain_text(texts.get(name, name))
        assert page.evaluate("document.documentElement.scrollWidth") <= 380, name


def test_a_job_shows_its_chart_and_is_cancelled(client, page, shared_server, shell):
    operations = [
        (j, o, m, t) for j, its in random_shop(30, 10).items() for o, on in its.items() for m, t in on.items()
    ]
    path = shell.write(
        "shop.csv",
        "job,operation,machine,time\n" + "".join(f"{j},{o},{m},{t}\n" for j, o, m, t in operations),
    )
    job = client.start_job("fjsp", name="week", instance=path, seconds=200, threads=1, algorithm="iwoa-fjsp")
    page.goto(shared_server.url)
    page.get_by_role("link", name="week").click()
    picture = page.get_by_alt_text("The best answer so far")
    eventually(lambda: picture.evaluate("image => image.naturalWidth") > 500, 120)
    page.get_by_role("button", name="Cancel").click()
    eventually(lambda: job.status().stop_reason == "cancelled")


def test_a_token_is_asked_for_and_a_restart_is_survived(page, shell):
    server = ServerProcess(shell, "--token", "sesame")
    with asktell.connect(server.address, token="sesame") as client:
        client.create_study("private", VARIABLES, budget=5)
    page.goto(server.url)
    page.get_by_label("Token").fill("sesame")
    page.keyboard.press("Enter")
    expect(page.get_by_role("link", name="private")).to_be_visible()
    server.kill()
    expect(page.get_by_role("status")).to_contain_text("cannot be reached")
    server.start()
    expect(page.get_by_role("status")).to_have_text("Live")
    page.errors[:] = [error for error in page.errors if not re.search("status of 401|net::ERR_", error)]


def test_run_prints_the_address_of_its_dashboard(page, shell):
    text = 'budget = 2\nminimize = "f"\n[variables]\nx = { low = 0, high = 1 }\n[simulator]\ncommand = "sleep 100"\n'
    process = shell.start("run", shell.write("slow.toml", text))
    page.goto(eventually(lambda: re.search(r"Dashboard: (\S+)\n", process.err.read_text()))[1])
    tab(page, "Workers")
    expect(page.get_by_text("busy")).to_be_visible()


def test_the_overview_gives_the_verdict_and_names_a_vector_that_fell_back(page, monkeypatch, tmp_path):
    plug_ins.register(monkeypatch)
    runs = itertools.count()
    result = asktell.optimize(
        lambda _: {"value": 1, "s": [1, 2] if next(runs) else [-1]},
        VARIABLES,
        budget=30,
        constraints="s <= 0",
        algorithm="listener",
    )
    page.goto(result.report(tmp_path / "report.html").as_uri())
    expect(page.locator(".tile", has_text="Search")).to_have_text(
        "SearchStuckits last runs were all infeasible"
    )
    expect(page.locator(".banner")).to_contain_text("only the worst element of 's <= 0'")
