"""What Python gets of a fit. Straight lines have standard errors that a textbook's formula gives."""

import asyncio
import pickle

import numpy as np
import pytest

import asktell

X = np.linspace(1, 4, 12)
Y = 2 + 3 * X + 0.1 * np.random.default_rng(3).normal(size=len(X))
LINE = {"a": asktell.Real(-5, 9), "b": asktell.Real(-5, 9)}
KEYS = {"fit": {"y": {"data": Y}}, "budget": 20, "seed": 1}
(SLOPE, OFFSET), COVARIANCE = np.polyfit(X, Y, 1, cov=True)
SLOPE_ERROR, OFFSET_ERROR = np.sqrt(np.diag(COVARIANCE))

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def line(params):
    return {"y": params["a"] + params["b"] * X}


@pytest.fixture(scope="module")
def result():
    return asktell.optimize(line, LINE, **KEYS)


def test_a_result_has_the_errors_correlations_and_curves(result):
    fit, fitted = result.fit, OFFSET + SLOPE * X
    assert fit.params == result.best.params == pytest.approx({"a": OFFSET, "b": SLOPE}, abs=1e-3)
    assert fit.standard_errors == pytest.approx({"a": OFFSET_ERROR, "b": SLOPE_ERROR}, rel=0.01)
    correlation = COVARIANCE[0, 1] / (SLOPE_ERROR * OFFSET_ERROR)
    assert fit.correlations["a"] == pytest.approx({"a": 1, "b": correlation}, abs=1e-3)
    assert fit.correlations["b"] == pytest.approx({"a": correlation, "b": 1}, abs=1e-3)
    assert fit.rms == pytest.approx(np.sqrt(np.mean((fitted - Y) ** 2)), rel=1e-3)
    assert (fit.undetermined, fit.at_bounds, fit.rival, fit.reduced_chi_square) == ([], [], None, None)
    (curve,) = fit.curves
    assert (curve.output, curve.count, curve.measured) == ("y", 12, Y.tolist())
    assert curve.fitted == pytest.approx(fitted, abs=1e-3)
    assert f"b  {SLOPE:.3f} ± {SLOPE_ERROR:.3f}\n" in str(fit)


def test_a_copy_of_a_result_keeps_its_fit(result):
    copy = pickle.loads(pickle.dumps(result))  # noqa: S301 - our own bytes
    assert copy.fit == result.fit
    with pytest.raises(asktell.InputError, match="a copy of findings has no trials"):
        copy.fit.plot()


def test_a_vector_has_a_list_of_errors_and_none_on_a_bound():
    def curve(params):
        a, b = params["p"]
        return {"y": a + b * X}

    fit = asktell.optimize(curve, {"p": asktell.Real(2.1, 9, size=2)}, **KEYS).fit
    assert (fit.at_bounds, list(fit.correlations)) == (["p[0]"], ["p[1]"])
    assert fit.standard_errors == {"p": [None, pytest.approx(SLOPE_ERROR, rel=0.2)]}
    assert "p[0]  2.1 " in str(fit)


def test_only_a_study_with_measurements_warns_of_undetermined_parameters():
    def product(params):
        return {"y": params["a"] * params["b"] * X, "r": params["a"] * params["b"] * X - (Y - 2)}

    ranges = {"a": asktell.Real(0.5, 5), "b": asktell.Real(0.5, 5)}
    with pytest.warns(RuntimeWarning, match="the data do not determine a, b"):
        measured = asktell.optimize(product, ranges, fit={"y": {"data": Y - 2}}, budget=30, seed=1).fit
    plain = asktell.optimize(product, ranges, minimize="sum(r^2)", budget=30, seed=1).fit
    for fit in (measured, plain):
        assert fit.standard_errors == {"a": None, "b": None}
        assert f"Only a * b is determined: {X @ (Y - 2) / (X @ X):.3f} ± " in str(fit)


def test_other_studies_have_no_fit():
    keys = {"budget": 3, "algorithm": "random"}
    assert asktell.optimize(line, LINE, minimize="sum(y)", **keys).fit is None
    assert asktell.optimize(lambda p: {"r": [p["a"], p["b"]]}, LINE, minimize="sum(r^2)", **keys).fit is None


def test_a_server_gives_the_fit_so_far(shared_server):
    async def look():
        async with asktell.aio.connect(shared_server.address) as client:
            study = await client.create_study("line", LINE, **KEYS, algorithm="random")
            before = await study.findings()
            (trial,) = await study.ask()
            await trial.tell(line(trial.params))
            return before, trial.params, await study.result(), await study.findings()

    before, params, result, findings = asyncio.run(look())
    assert str(before) == "There is no fit, since no trial has succeeded."
    assert result.fit == findings
    assert findings.rms == pytest.approx(np.sqrt(np.mean((line(params)["y"] - Y) ** 2)))
    assert findings.standard_errors == {"a": None, "b": None}
    assert f"No error bars: {findings.withheld}." in str(findings)
