"""The examples that drive CalculiX and XFOIL, run on the real programs."""

import shutil
from pathlib import Path

import psutil
import pytest

from support import ROOT, need_tools

WIDTH, STEP, LOAD, MODULUS, DENSITY = 20, 150, 2000, 210_000, 7.85e-6  # as in bracket.inp


def beam_theory(depths):
    """The mass, the greatest bending stress and the tip's deflection of a stepped cantilever."""
    steps = list(zip(depths, (4 * STEP, 3 * STEP, 2 * STEP, STEP), strict=True))
    mass = DENSITY * WIDTH * STEP * sum(depths)
    stress = max(6 * LOAD * arm / (WIDTH * depth**2) for depth, arm in steps)
    tip = sum(4 * LOAD * (arm**3 - (arm - STEP) ** 3) / (MODULUS * WIDTH * depth**3) for depth, arm in steps)
    return mass, stress, tip


def test_the_bracket_agrees_with_beam_theory_and_reaches_both_limits(shell):
    need_tools("ccx")
    result = shell.json("run", ROOT / "examples" / "bracket" / "study.toml", "--workers", 2)
    best = result["best"]
    assert result["failed"] == 0
    assert best["feasible"]
    mass, stress, tip = beam_theory([best["params"][f"depth{step}"] for step in (1, 2, 3, 4)])
    assert best["value"] == pytest.approx(mass, rel=1e-5)
    assert max(map(abs, best["outputs"]["stress"])) == pytest.approx(stress, rel=1e-3)
    assert -best["outputs"]["tip"] == pytest.approx(tip, rel=0.04)  # these elements are about 3 % stiffer
    # By beam theory, the lightest has its last step at the stress limit and the tip at the deflection limit.
    lightest, *limits = beam_theory([60.54, 51.24, 39.92, 27.39])
    assert limits == pytest.approx([120, 3], rel=1e-3)
    assert best["value"] == pytest.approx(lightest, rel=0.03)


def running_in(folder):
    return [
        process.info
        for process in psutil.process_iter(["name", "cwd"])
        if process.info["cwd"] and Path(process.info["cwd"]).is_relative_to(folder)
    ]


def test_the_aerofoil_counts_only_converged_runs_and_leaves_no_process(shell):
    need_tools("xfoil", "xvfb-run", "Xvfb", "xauth")
    study = shutil.copytree(ROOT / "examples" / "aerofoil", shell.folder / "aerofoil") / "study.toml"
    benign = {"camber": 2, "position": 4, "thickness": 12, "alpha": 4}
    stalled = {"camber": 1, "position": 5, "thickness": 6, "alpha": 10.7}
    tables = (", ".join(f"{name} = {value}" for name, value in start.items()) for start in (benign, stalled))
    study.write_text("start = [{{ {} }}, {{ {} }}]\n".format(*tables) + study.read_text())

    best = shell.json("run", study, "--workers", 2, "--budget", 60)["best"]
    folders = shell.folder / "asktell-data" / "trials" / "aerofoil"
    assert running_in(folders) == []

    trials = shell.export("aerofoil")
    first, second = (next(t for t in trials if t["params"] == start) for start in (benign, stalled))
    # Thin-aerofoil theory gives the NACA 2412 no lift at -2.08 degrees, and 0.11 more for each degree.
    assert first["outputs"]["lift"] == pytest.approx(0.11 * (4 + 2.08), rel=0.1)
    assert second["state"] == "failed"
    assert "'lift' is missing" in second["reason"]

    for trial in trials:
        printed = (folders / str(trial["id"]) / "stdout.txt").read_text()
        assert "XFOIL" in printed, "it got no display"
        if trial["state"] == "failed":
            assert trial["reason"]
            assert (trial["outputs"], trial["value"]) == ({}, None)
        else:
            assert "VISCAL:  Convergence failed" not in printed
            last_iteration = printed.rpartition("CL =")[2].split()
            assert trial["outputs"]["lift"] == pytest.approx(float(last_iteration[0]), abs=1e-4)
        if trial is second:
            assert "VISCAL:  Convergence failed" in printed
            assert "CL =" in printed  # a number that must not be taken

    assert best["feasible"]
    assert best["outputs"]["moment"] >= -0.1
    assert best["value"] == pytest.approx(best["outputs"]["lift"] / best["outputs"]["drag"])
    assert best["value"] > first["value"]
