"""The examples that drive CalculiX and XFOIL, run on the real programs."""

import re
import shutil
from pathlib import Path

import numpy as np
import psutil
import pytest

from support import ROOT, need_tools

WIDTH, STEP, LOAD, MODULUS, DENSITY = 20, 150, 2000, 210_000, 7.85e-6  # as in bracket.inp
LIGHTEST_TOWER = 195.34  # kg, by SLSQP on truss theory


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


def truss_theory(areas):
    """The tower's mass, its bars' stresses, and its top nodes' moves along x and y, in all load cases."""
    deck = (ROOT / "examples" / "tower" / "tower.inp").read_text()

    def cards(keyword):
        blocks = re.findall(rf"^\*{keyword},.*\n([^*]+)", deck, re.MULTILINE)
        return [np.loadtxt(block.splitlines(), delimiter=",", ndmin=2) for block in blocks]

    nodes, ends = cards("NODE")[0][:, 1:], np.vstack(cards("ELEMENT"))[:, 1:].astype(int) - 1
    joins = np.eye(10)[ends[:, 1]] - np.eye(10)[ends[:, 0]]
    lengths = np.linalg.norm(joins @ nodes, axis=1)
    # The last four nodes are the feet, which do not move.
    strain = (joins[:, :6, None] * (joins @ nodes)[:, None]).reshape(25, 18) / lengths[:, None] ** 2
    forces = np.zeros((18, 3))
    for case, loads in enumerate(cards("CLOAD")):
        for node, axis, force in loads:
            forces[int(3 * (node - 1) + axis - 1), case] = force
    moves = np.linalg.solve(strain.T * (MODULUS * lengths * areas) @ strain, forces)
    stresses = MODULUS * strain @ moves
    return DENSITY * lengths @ areas, stresses.T.ravel(), moves[[0, 3]].T.ravel(), moves[[1, 4]].T.ravel()


def test_the_tower_agrees_with_truss_theory_and_sheds_its_weight(shell):
    need_tools("ccx")
    result = shell.json("run", ROOT / "examples" / "tower" / "study.toml", "--workers", 2)
    best, outputs = result["best"], result["best"]["outputs"]
    assert result["failed"] == 0
    assert best["feasible"]
    mass, stresses, along_x, along_y = truss_theory(best["params"]["A"])
    assert best["value"] == pytest.approx(mass, rel=1e-5)
    assert np.sum([outputs["sxx"], outputs["syy"], outputs["szz"]], axis=0) == pytest.approx(
        stresses, abs=0.1
    )
    assert outputs["ux"] == pytest.approx(along_x, abs=0.01)
    assert outputs["uy"] == pytest.approx(along_y, abs=0.01)
    assert 0.999 * LIGHTEST_TOWER <= best["value"] <= 1.01 * LIGHTEST_TOWER

    study = shutil.copytree(ROOT / "examples" / "tower", shell.folder / "stock") / "study.toml"
    study.write_text(study.read_text().replace("\nA = {", "\n# continuous {").replace("\n# A = {", "\nA = {"))
    stock = shell.json("run", study, "--revise", "--budget", result["evaluations"] + 25)["best"]
    assert stock["feasible"]
    assert all(area % 25 == 0 for area in stock["params"]["A"])
    assert stock["value"] <= 1.06 * LIGHTEST_TOWER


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
