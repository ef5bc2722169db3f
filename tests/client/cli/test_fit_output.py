"""What `check`, `run` and `best` print of a fit."""

import re

import numpy as np
import pytest

import asktell

TIMES = np.linspace(1, 4, 12)
VALUES = (2 + 3 * TIMES + 0.1 * np.random.default_rng(3).normal(size=len(TIMES))).round(3)
(SLOPE, OFFSET), COVARIANCE = np.polyfit(TIMES, VALUES, 1, cov="unscaled", w=np.full(12, 10.0))
STUDY = """
name = "line"
budget = 16
seed = 1
start = {{ a = 1, b = 3 }}
[fit]
y = {{ data = "data.csv", at = "t", sigma = 0.1 }}
[variables]
a = {{ low = -5, high = 9 }}
b = {{ low = -5, high = 9 }}
[simulator]
command = "python -SI line.py {{a}} {{b}} {end}"
"""
LINE = """
import sys
a, b, end = map(float, sys.argv[1:])
t = [end * step / 50 for step in range(51)]
print('{"t":', t, ', "y":', [a + b * its for its in t], "}", file=open("results.json", "w"), flush=True)
"""


def write_line(shell, end=5):
    shell.write("data.csv", "t,y\n" + "".join(f"{t},{y}\n" for t, y in zip(TIMES, VALUES, strict=True)))
    shell.write("line.py", LINE)
    shell.write("study.toml", STUDY.format(end=end))


def test_run_prints_each_parameter_once_with_its_error_and_best_has_every_digit(shell):
    write_line(shell)
    shell.environment["PYTHONIOENCODING"] = "ascii"
    printed, document = shell("run", "study.toml").stdout, shell.json("best", "line")
    fit, residuals = document["fit"], OFFSET + SLOPE * TIMES - VALUES
    assert fit["params"] == document["best"]["params"] == pytest.approx({"a": OFFSET, "b": SLOPE}, abs=1e-3)
    assert fit["reduced_chi_square"] == pytest.approx(residuals @ residuals / 0.01 / 10, rel=1e-3)
    assert fit["correlations"]["a"]["b"] == pytest.approx(
        COVARIANCE[0, 1] / np.sqrt(np.diag(COVARIANCE).prod()), abs=1e-3
    )
    assert (fit["undetermined"], fit["curves"][0]["count"]) == ([], 12)
    assert "residuals" not in fit["curves"][0]
    (shown,) = re.findall(r"(?m)^  b  (.*)", printed)
    assert shown == f"{SLOPE:.3f} +- {fit['standard_errors']['b']:.3f}"
    assert "+- is one standard error" in printed
    assert re.search(rf"\n  y +12 +{fit['rms']:.3g} +{fit['reduced_chi_square']:.3g}\n", printed)
    assert not re.search("Slopes|Outputs", printed)


def test_a_plain_sum_of_squares_keeps_its_digits_and_gains_errors(shell):
    def residuals(params):
        return {"r": params["a"] + params["p"][0] * TIMES + params["p"][1] * TIMES**2 - VALUES}

    variables = {"a": asktell.Real(-9, 9), "p": asktell.Real(-9, 9, size=2)}
    keys = {"minimize": "sum(r^2)", "budget": 25, "seed": 1, "data": shell.folder / "asktell-data"}
    fit = asktell.optimize(residuals, variables, **keys).fit
    printed, (first, second) = shell("best", "study").stdout, fit.standard_errors["p"]
    assert f"  a  {fit.params['a']:.6g} ± {fit.standard_errors['a']:.2g}\n" in printed
    assert f"± [{first:.2g}, {second:.2g}]\n" in printed
    assert f"  p[0]  {fit.correlations['a']['p[0]']:.2f}\n" in printed
    assert "Outputs\n  r  12 values" in printed


def test_check_shows_the_start_against_the_data(shell):
    write_line(shell)
    printed = shell("check", "study.toml", "--chart", "start.svg").stdout
    assert "y against 12 measurements, with t from 1 to 4\n" in printed
    assert re.search(rf"\n  4 +{VALUES[-1]} +13 +{13 - VALUES[-1]:.3g}", printed)
    assert re.search(rf"\n  y +12 +{np.sqrt(np.mean((1 + 3 * TIMES - VALUES) ** 2)):.3g} ", printed)
    picture = (shell.folder / "start.svg").read_text("utf-8")
    assert "the first trial" in picture


def test_check_fails_if_the_curve_ends_before_the_data(shell):
    write_line(shell, end=3)
    failed = shell("check", "study.toml", status=1)
    assert re.search(r"error: .*\b3\b.*\b4\b", failed.stderr)
    assert "against" not in failed.stdout
