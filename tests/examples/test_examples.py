import random
import re
import shutil
import subprocess
import sys

import fmpy
import pytest

from support import ROOT, need_tools


def run(shell, example, *options):
    result = shell.json("run", ROOT / "examples" / example / "study.toml", "--workers", 2, *options)
    assert result["best"]["feasible"]
    return result["best"]


@pytest.mark.parametrize(
    ("example", "best_known"), [("welded-beam", 1.7248523), ("pressure-vessel", 6059.7143)]
)
@pytest.mark.slow
def test_a_classic_design_comes_near_its_best_known_value_and_not_below(shell, example, best_known):
    assert best_known <= run(shell, example)["value"] <= 1.02 * best_known


def test_the_filter_meets_its_specification_in_ngspice(shell):
    need_tools("ngspice")
    best = run(shell, "filter")
    folder = shell.folder / "asktell-data" / "trials" / "filter" / str(best["id"])
    printed = subprocess.check_output(["ngspice", "-b", "filter.cir"], cwd=folder, text=True)
    ripple, rejection = (float(re.search(rf"{name} = (\S+)", printed)[1]) for name in ("ripple", "rejection"))
    assert ripple <= 1
    assert rejection == best["value"] >= 43


@pytest.mark.slow
def test_the_amplifier_survives_being_built_on_less_power_than_its_worst_case_needs(shell):
    need_tools("ngspice")
    found = shell.json("run", ROOT / "examples" / "amplifier" / "study.toml", "--workers", 3, "--budget", 90)
    assert found["best"]["value"] < 2.47  # that of a design for all the corners of the tolerances
    assert found["runs"] <= 270
    assert found["yield"]["low"] > 0.98
    circuit, steps, _ = re.split(
        r"\.control\n|quit\n", (ROOT / "examples" / "amplifier" / "amp.cir").read_text()
    )
    design, chance = found["best"]["params"], random.Random(0)
    builds = "".join(
        "".join(f"alter {name} = {its * chance.uniform(0.98, 1.02)}\n" for name, its in design.items())
        + f"{steps}destroy all\n"
        for _ in range(300)
    )
    deck = f"{circuit.format(**design, T=-40, VCC=11, beta=100)}.control\n{builds}quit\n.endc\n.end\n"
    printed = subprocess.check_output(["ngspice", "-b"], input=deck, text=True)
    gains, heads = (map(float, re.findall(rf"{name} = (\S+)", printed)) for name in ("gain", "head"))
    assert sum(gain >= 18 and head >= 2.5 for gain, head in zip(gains, heads, strict=True)) >= 297


def test_the_thermal_network_comes_near_its_least_sum_of_squares_in_few_runs(shell):
    need_tools("ngspice")
    found = shell.json("run", ROOT / "examples" / "thermal" / "study.toml", "--budget", 35)
    assert found["best"]["value"] * 0.002**2 == pytest.approx(0.00015801556, rel=0.01)  # by scipy


def test_init_makes_a_fit_of_the_thermal_deck_that_check_can_run(shell):
    need_tools("ngspice")
    folder = ROOT / "examples" / "thermal"
    shell("init", folder / "zth.cir", folder / "measured.csv", "--command", "ngspice -b zth.cir")
    assert "zth against 40 measurements" in shell("check", "study.toml").stdout


def built(shell, example, *command):
    shutil.copytree(ROOT / "examples" / example, shell.folder / example)
    subprocess.run(command, cwd=shell.folder / example, check=True)
    return shell.folder / example


def test_the_fortran_driver_gets_its_variables_in_dakotas_order(shell):
    need_tools("gfortran")
    folder = built(shell, "fin", "gfortran", "-o", "fin", "fin.f90")
    best = run(shell, folder)
    design = best["params"]
    assert design["metal"] == "aluminium"
    assert best["value"] == pytest.approx(
        design["fins"] * 270 * design["height"] * (design["root"] + design["tip"]) / 2, rel=1e-14
    )
    assert 150 <= best["outputs"]["heat"] <= 165


def test_the_fmu_that_the_example_builds(shell):
    need_tools("cc")
    folder = built(shell, "suspension", sys.executable, "build.py")
    best = run(shell, folder)
    start = {
        "strut.stiffness": best["params"]["spring"],
        "strut.damping": best["params"]["damper"],
        "speed": 10,
    }
    signals = fmpy.simulate_fmu(str(folder / "quarter_car.fmu"), start_values=start)
    assert best["value"] == abs(signals["body.acceleration"]).max()
    assert (best["outputs"]["travel"], best["outputs"]["compression"]) == (
        signals["travel"][-1],
        signals["travel"].max(),
    )

    study = folder / "study.toml"
    study.write_text(study.read_text().replace("strut.damping", "strut.dampng"))
    assert "did you mean 'strut.damping'" in shell("check", study, status=2).stderr


@pytest.mark.slow
def test_the_simpy_shop_gains_on_todays_plan_here_and_on_a_server(shell, server):
    def improve(*options):
        script = ROOT / "examples" / "shop" / "improve.py"
        return shell.finish(shell.start(script, "--budget", 300, *options, command=["python", "-B"])).stdout

    for printed in (improve(), improve("--server", server.address)):
        today, best = (sum(map(int, pair)) for pair in re.findall(r"(\d+) minutes late, (\d+)", printed))
        assert best < 0.95 * today
        assert f"Gain: {1 - best / today:.0%}" in printed
        assert printed.count("A101") == 4
