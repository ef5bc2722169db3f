"""A real fit on its page, in its report and as a figure."""

import numpy as np
import pytest
from playwright.sync_api import expect

import asktell
from asktell_proto.fits import with_error
from support.browsing import chart, tab, traces

TIMES = np.geomspace(0.01, 10, 12)
CASES = {"cold": {"load": 1}, "hot": {"load": 2}}
NOISE = np.random.default_rng(1).normal(0, 0.02, (2, 12))
MEASURED = np.array([[1], [2]]) * (3 + 0.5 * TIMES) + NOISE
VARIABLES = {"offset": asktell.Real(0, 5), "rate": asktell.Real(0, 2)}
START = {"offset": 4, "rate": 0.6}


def simulate(offset, rate, load):
    """Its steps differ from run to run."""
    time = np.linspace(0, 11, 1000 + round(100 * rate))
    return {"time": time.tolist(), "rise": (load * (offset + rate * time)).tolist()}


@pytest.fixture(scope="module")
def client(shared_server):
    with asktell.connect(shared_server.address) as client:
        yield client


@pytest.fixture(scope="module")
def study(client):
    sets = [
        {"data": (TIMES, values), "at": "time", "sigma": 0.02, "case": case}
        for case, values in zip(CASES, MEASURED, strict=True)
    ]
    study = client.create_study(
        "ramp", VARIABLES, fit={"rise": sets}, cases=CASES, start=START, budget=14, seed=1
    )
    for trial in study.trials():
        trial.tell([simulate(**params) for params in trial.case_params])
    return study


def rows(page, label):
    table = page.get_by_role("table", name=label)
    expect(table).to_be_visible()
    return [row.locator("td").all_inner_texts() for row in table.locator("tbody tr").all()]


@pytest.mark.parametrize("is_live", [True, False], ids=["page", "report"])
def test_the_overview_has_the_parameters_the_curves_and_the_correlations(
    page, study, shared_server, tmp_path, is_live
):
    page.goto(f"{shared_server.url}/#/study/ramp" if is_live else study.report(tmp_path / "r.html").as_uri())
    fit = study.result().fit
    words = [[name, with_error(value, fit.standard_errors[name])] for name, value in fit.params.items()]
    assert [row[:2] for row in rows(page, "Parameters")] == words
    assert [row[:3] for row in rows(page, "Curves")] == [
        [f"rise {its.case}", "12", f"{its.rms:.3g}"] for its in fit.curves
    ]
    drawn, fitted = traces(page, "rise"), 2 * (fit.params["offset"] + fit.params["rate"] * TIMES)
    assert np.allclose([drawn["measured"], drawn["hot"]], [[TIMES, MEASURED[1]], [TIMES, fitted]])
    assert np.allclose(drawn["start"][1], 2 * (4 + 0.6 * TIMES))
    assert np.allclose(drawn["residuals"][1], (fitted - MEASURED[1]) / 0.02, atol=1e-3)
    assert chart(page, "rise").evaluate("plot => plot.layout.xaxis.type") == "log"
    between = f"{fit.correlations['offset']['rate']:.2f}"
    expect(chart(page, "Correlations").locator(".heatmap-label")).to_have_text(["1", between, between, "1"])
    expect(page.get_by_role("heading", name="Vectors of the best design")).to_be_hidden()

    page.get_by_role("heading", name="Parameters").get_by_role("button").click()
    (time, rise), own = traces(page, "A vector of this trial")["curve"], simulate(**fit.params, load=1)
    assert (time, rise[: len(own["rise"])]) == ([*own["time"], None, *own["time"]], own["rise"])
    page.get_by_role("button", name="Close").click()
    tab(page, "Variables")
    chart(page, "One against another")
    expect(page.get_by_role("heading", name="Which variables matter")).to_be_hidden()
    tab(page, "Setup")
    expect(page.get_by_text("12 values, at time, sigma 0.02")).to_have_count(2)


def test_a_sum_of_squares_shows_its_residuals_and_what_is_not_determined(page, client, shared_server):
    variables = {name: asktell.Real(1, 5) for name in "ab"}
    study = client.create_study("product", variables, minimize="sum(r^2)", budget=20, seed=1)
    page.goto(f"{shared_server.url}/#/study/product")
    expect(page.get_by_text("No result has come in yet.")).to_be_visible()
    for trial in study.trials():
        trial.tell({"r": ((trial.params["a"] * trial.params["b"] - 6) * TIMES - NOISE[0]).tolist()})
    expect(page.get_by_text("the data determine only a * b = ")).to_be_visible()
    page.reload()
    fit = study.result().fit
    assert [row[2] for row in rows(page, "Parameters")] == [its.withheld for its in fit.parameters]
    assert list(drawn := traces(page, "r")) == ["residuals"]
    assert np.allclose(drawn["residuals"][1], study.best().outputs["r"], rtol=1e-4)
    expect(page.get_by_role("heading", name="Correlations")).to_be_hidden()


def test_the_figure_has_the_same_series(study):
    above, below, parameters, correlations, _ = study.plot("fit").axes
    fit, lines = study.result().fit, {line.get_label(): line.get_ydata() for line in above.lines}
    assert np.allclose([lines["measured"], lines["fitted"]], [MEASURED[1], fit.curves[1].fitted])
    assert np.allclose(below.lines[0].get_ydata(), np.divide(fit.curves[0].residuals, 0.02), atol=1e-3)
    assert with_error(fit.params["rate"], fit.standard_errors["rate"]) in [
        its.get_text() for its in parameters.texts
    ]
    assert correlations.images[0].get_array()[0, 1] == pytest.approx(
        fit.correlations["offset"]["rate"], abs=1e-4
    )


def test_the_misfit_has_no_slopes_to_draw(study):
    assert "the misfit is flat at its minimum" in study.plot("importance").axes[0].texts[0].get_text()


def test_best_draws_the_fit(study, shell, shared_server, tmp_path):
    printed = shell(
        "best", "ramp", "--server", shared_server.address, "--chart", path := tmp_path / "fit.svg"
    )
    assert "±" in printed.stdout
    assert f"ramp: the fit of trial {study.best().id}" in path.read_text("utf-8")


@pytest.mark.parametrize(
    ("objective", "outputs", "cause"),
    [
        ("r", 1.0, "has no `fit`"),
        ("sum(r^2)", None, "no trial has succeeded"),
        ("sum(r^2)", [1.0, 2.0], "more residuals than there are variables"),
    ],
)
def test_a_figure_of_no_fit_is_refused(client, objective, outputs, cause):
    study = client.create_study("none", VARIABLES, minimize=objective, budget=1)
    for trial in study.trials():
        trial.tell({"r": outputs}) if outputs else trial.fail("no mesh")
    with pytest.raises(asktell.InputError, match=cause):
        study.plot("fit")
    study.delete()
