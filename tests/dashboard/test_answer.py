"""The explained answer, on the live page and in the report."""

import io

import numpy as np
import pytest
from playwright.sync_api import expect

import asktell
from asktell_server.views import explanations
from support import eventually
from support.answers import Answered
from support.browsing import chart, tab, traces
from support.shown import advance, bracket


def plate(x, y, twin):
    return {"cost": x + 2 * y + 2 * twin, "area": [9 + x, x * np.sqrt(y * twin)]}


@pytest.fixture(scope="module")
def study(shared_server):
    """The least cost is 10, at x = y = twin = 2."""
    variables = {"x": asktell.Real(0.5, 2), "y": asktell.Real(0.1, 10), "twin": asktell.Real(0.1, 10)}
    with asktell.connect(shared_server.address) as client:
        keys = {"minimize": "cost", "constraints": ["area >= 4"], "labels": {"area": ["top", "rim"]}}
        study = client.create_study("plate", variables, budget=25, seed=1, **keys)
        for trial in study.trials():
            trial.tell(plate(**trial.params))
        yield study
        study.delete()


def words_of(locator):
    return " ".join(locator.inner_text().split())


def test_the_card_has_the_terminals_words_and_twins_have_the_same_slope(page, shared_server, study, shell):
    printed = shell("best", "plate", "--server", shared_server.address).stdout
    lines = [" ".join(line.split()) for line in printed.replace("+-", "±").splitlines()]
    shared = [line.replace("e-0", "e-") for line in lines if line.startswith("at rim")]
    shared += [line for line in lines if line.startswith("Prices:") or "for each unit" in line]
    assert len(shared) == 4
    page.goto(f"{shared_server.url}/#/study/plate")
    expect(card := page.locator(".card", has_text="Best design:")).to_contain_text("Prices")
    assert [line for line in shared if line not in words_of(card)] == []

    tab(page, "Variables")
    assert traces(page, "Slopes")["slopes"][0] == pytest.approx([0.4, 0.4, 0.2], rel=0.05)
    expect(chart(page, "Slopes").locator(".ytick").last).to_have_text("x +0.02")
    page.get_by_label("Slopes of").select_option("area >= 4 at rim")
    eventually(lambda: traces(page, "Slopes")["slopes"][0] == pytest.approx([1, 0.5, 0.5], rel=0.05))

    (figure := study.plot("importance")).savefig(io.BytesIO())
    assert [bar.get_width() for bar in figure.axes[0].patches] == pytest.approx([0.04, 0.04, 0.02], rel=0.05)
    assert figure.axes[0].get_yticklabels()[-1].get_text() == "x +0.02"


def test_a_report_has_the_near_miss_and_says_what_is_withheld(page, tmp_path):
    answered = Answered({"x": asktell.Real(0, 9)}, minimize="cost", constraints=["area >= 4"])
    answered.given(({"x": 5.0}, {"cost": 10, "area": [4, 9]}), ({"x": 4.0}, {"cost": 8, "area": [3.96, 9]}))
    page.goto(answered.study.report(tmp_path / "r.html").as_uri())
    expect(card := page.locator(".card", has_text="Best design:")).to_contain_text(
        "No prices: the runs are too few."
    )
    assert (
        "Trial 2 has cost 8, which is 20 % better, but it breaks area >= 4 by 0.04 at [0] = 3.96"
        in words_of(card)
    )
    tab(page, "Variables")
    expect(page.get_by_text(why := "There are no slopes: the runs are too few.")).to_be_visible()
    assert [text.get_text() for text in answered.study.plot("importance").axes[0].texts] == [why]


def test_slopes_are_worked_out_again_only_after_a_change_and_seldom_on_a_busy_study(monkeypatch):
    answered, calls, explain = Answered({"x": asktell.Real(0, 1)}), [], explanations.explain
    monkeypatch.setattr(explanations, "explain", lambda *given: calls.append(1) or explain(*given))
    monkeypatch.setattr(explanations, "_PAUSE", 1e12)
    viewer, study = answered.transport._service.viewer, advance(bracket(answered.client), 3)

    def calls_after_two_looks():
        assert viewer.explanation("bracket") == viewer.explanation("bracket")
        return len(calls)

    assert calls_after_two_looks() == 1
    first, second = study.ask(2)
    first.tell({"mass": 1, "stress": 0})
    assert calls_after_two_looks() == 1
    second.tell({"mass": 2, "stress": 0})
    assert (calls_after_two_looks(), viewer.explanation("bracket")["trial_id"]) == (2, first.id)
