"""How the findings of a fit are arranged and drawn, for shapes of data that would take long to fit."""

import json

import numpy as np
import pytest

from asktell.embedded import charts
from asktell_proto import optimizer_pb2 as pb
from asktell_server.figures import fits
from asktell_server.views.encoding import as_json
from asktell_server.views.fit_panels import panels_of
from asktell_server.views.fits import fit_view
from support import warnings_fail
from support.analysed import FORMULA


def curve(positions=(1, 2, 3), **fields):
    usual = {"output": "y", "at": "t", "count": len(positions), "positions": positions, "rms": 0.5}
    return pb.FittedCurve(**usual | {"measured": positions, "residuals": [0.5] * len(positions)} | fields)


def correlated(matrix, **fields):
    parameters = [pb.FittedParameter(name=f"p{k}", value=1, standard_error=0.1) for k in range(len(matrix))]
    parameters.insert(1, pb.FittedParameter(name="stuck", value=2, withheld="on its upper bound"))
    return pb.FitFindings(trial_id=2, parameters=parameters, correlations=np.ravel(matrix), **fields)


@pytest.mark.parametrize(
    ("positions", "at", "is_log"),
    [
        (np.geomspace(0.002, 9, 40), "t", True),
        (np.repeat([1, 10, 100], 3), "t", True),
        (np.linspace(0.01, 10, 40), "t", False),
        ([0, 1, 10, 100], "t", False),
        ([1, 10, 100], "", False),
    ],
)
def test_the_abscissa_is_logarithmic_only_for_positions_that_are_spread_so(positions, at, is_log):
    assert panels_of([curve(positions, at=at)])[0]["log_x"] is is_log


@pytest.mark.parametrize(
    ("fields", "title", "residuals"),
    [
        ({}, "Residual", [0.5, 0.5]),
        ({"sigmas": [0.1, 0.5]}, "Residual / sigma", [5, 1]),
        ({"log": True}, "ln(fit / measured)", np.log([1.5, 1.25])),
        ({"log": True, "sigmas": [0.1, 0.2]}, "Residual / sigma", 10 * np.log([1.5, 1.25])),
    ],
)
def test_residuals_are_drawn_as_the_fit_weighs_them(fields, title, residuals):
    (panel,) = panels_of([curve([1, 2], **fields)])
    assert (panel["residual"], panel["series"][0]["fitted"]) == (title, [1.5, 2.5])
    assert panel["series"][0]["residuals"] == pytest.approx(residuals, rel=1e-4)


@pytest.mark.parametrize(
    ("off", "top", "is_lost"), [(1, 4.15, False), (1e6, 3.65, True), (1e300, 3.65, True)]
)
def test_a_wild_start_does_not_squash_the_fit(off, top, is_lost):
    (panel,) = panels_of([curve(start_residuals=[off] * 3)])
    assert (panel["span"], "off the chart" in panel["note"]) == (pytest.approx((0.85, top)), is_lost)


def test_error_bars_are_on_the_chart_unless_one_is_much_wider_than_the_rest():
    assert panels_of([curve([3], sigmas=[10])])[0]["span"] == pytest.approx((-8.2, 14.2))
    assert panels_of([curve(sigmas=[1, 1e6, 1])])[0]["span"] == pytest.approx((-0.24, 4.24))


@pytest.mark.parametrize(("outlier", "reach", "is_lost"), [(2.5, 2.5, False), (40, 1, True)])
def test_a_far_outlier_does_not_flatten_the_other_residuals(outlier, reach, is_lost):
    (panel,) = panels_of([curve(residuals=[-1, outlier, 0.5], outliers=[1])])
    assert panel["residual_span"] == pytest.approx((-1.15 * reach, 1.15 * reach))
    assert ("1 far residual not drawn" in panel["note"]) == is_lost


def test_cases_share_a_panel_until_there_are_too_many():
    def labels(count):
        found = panels_of([curve(case=str(k)) for k in range(count)])
        return {its["title"]: "".join(series["label"] for series in its["series"]) for its in found}

    assert (labels(6), labels(7)) == ({"y": "012345"}, {"y, 0 to 3": "0123", "y, 4 to 6": "456"})


def test_cases_with_one_position_each_make_one_curve():
    hot, cold = curve([125, 125], case="hot", outliers=[1]), curve([-40], case="cold")
    ((series,),) = [its["series"] for its in panels_of([hot, cold])]
    assert (series["x"], series["outliers"]) == ([-40, 125, 125], [2])
    (panel,) = panels_of([curve([0], at="", case=case) for case in ("hot", "cold")])
    assert (panel["ticks"], panel["series"][0]["x"]) == (["hot", "cold"], [0, 1])


def test_a_long_curve_keeps_its_line_and_its_worst_point_and_says_that_it_is_thinned():
    residuals = np.where(np.arange(20_000) == 12_346, 9, np.cos(np.arange(20_000)))
    long = curve(range(20_000), residuals=residuals, outliers=[12_346], sigmas=[1] * 20_000, count=100_000)
    (panel,) = panels_of([long])
    (series,) = panel["series"]
    assert (len(series["fitted"]), series["sigmas"]) == (20_000, [])
    assert [series["points"][k] for k in series["outliers"]] == [12_346]
    assert 3900 < len(series["points"]) <= 4000
    assert f"{len(series['points']):,} of 100,000 points" in panel["note"]


def test_correlations_skip_a_parameter_without_an_error_and_never_round_to_one():
    found = fit_view(correlated([[1, -0.99999], [-0.99999, 1]]))["correlations"]
    assert (found["names"], found["words"]) == (["p0", "p1"], [["1", "-0.999"], ["-0.999", "1"]])
    assert found["strongest"] == "Strongly correlated: p0 and p1 (-0.999)."


@warnings_fail  # as when there is no room for the labels
def test_a_figure_of_a_large_fit_is_bounded_and_keeps_names_as_text(tmp_path):
    curves = [curve(output=FORMULA, at=FORMULA, case=case) for case in ("_hot", FORMULA)]
    curves += [curve(output=f"y{k}", measured=[]) for k in range(12)]
    view = json.loads(as_json(fit_view(correlated(np.eye(300), curves=curves))))
    charts.save(figure := fits.figure_of(view, "large", []), path := tmp_path / "fit.svg")
    text = path.read_text("utf-8")
    assert (text.count(f">{FORMULA}<"), ">_hot<" in text) == (3, True)
    assert "The first 12 of 13 panels" in text
    assert "The report has 265 more." in text
    assert max(figure.get_size_inches()) < 26
