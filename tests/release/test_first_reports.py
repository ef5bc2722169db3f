"""A client draws reports and figures with its own code, from the data of a server of another release."""

import sys

import pytest
from playwright.sync_api import expect

import asktell
from support.browsing import chromium, tab, traces, watched_page
from support.processes import ServerProcess

pytestmark = pytest.mark.slow

XY = {"x": asktell.Real(-1, 1), "y": asktell.Real(-1, 1)}
FIGURES = """
import sys
import asktell

study = asktell.connect(sys.argv[1]).study("s")
study.plot("parallel"), study.plot("scatter", x="x")
lines = {line.get_label(): line for line in study.plot("progress").axes[0].lines}
print(lines["best so far"].get_ydata()[-1])
"""


def finished_study(client):
    study = client.create_study("s", XY, minimize="f", constraints="g <= 0.5", budget=20, seed=1)
    for trial in study.trials():
        x, y = trial.params.values()
        trial.fail("no mesh") if trial.id == 3 else trial.tell({"f": 1 + (x - 1) ** 2 + y**2, "g": x})
    return study


def test_the_first_release_draws_a_study_of_todays_server(old, shared_server, client):
    best = finished_study(client).best()
    done = old.finish(old.start("-c", FIGURES, shared_server.address, command=[sys.executable]))
    assert float(done.stdout) == pytest.approx(best.value)

    old("report", "s", "--server", shared_server.address)
    with chromium() as browser, watched_page(browser) as page:
        page.goto((old.folder / "s.html").as_uri())
        assert traces(page, "Best so far")["best so far"][1][-1] == pytest.approx(best.value)
        for name in ("Variables", "Workers", "Setup", "Trials"):
            tab(page, name)
        expect(page.locator("main tbody tr")).to_have_count(20)


def test_it_is_refused_a_study_whose_hints_it_would_misread(old, shared_server, client):
    finished_study(client)
    client.create_study("s", XY, minimize="mass", budget=30, revise=True)
    refused = old("report", "s", "--server", shared_server.address, status=2)
    assert "too old to draw a study with hints" in refused.stderr
    assert not (old.folder / "s.html").exists()


def test_todays_client_refuses_to_draw_from_the_first_releases_server(old):
    with asktell.connect(ServerProcess(old).address) as client:
        study = client.create_study("s", {"x": asktell.Real(0, 1)}, budget=1)
        with pytest.raises(asktell.ConflictError, match="server is of an earlier release"):
            study.report(old.folder / "s.html")
    assert not (old.folder / "s.html").exists()
