"""Fits from a study file, a table of measurements and a real simulator."""

import math
import re

import pytest

from asktell.cli.running import create, work
from asktell.errors import InputError
from asktell.simulator.settings import SimulatorSettings
from asktell.simulator.whole_curves import taken_for_curves
from support.fmus import write_fmu
from support.study_files import lines

STUDY = """
name = "s"
budget = 20
seed = 1
[variables]
energy = {{ low = 1000, high = 6000 }}
share = {{ low = 0.1, high = 1 }}
[cases]
T = [300, 340]
[fit]
left = {{ data = "batches.csv", at = "time"{sigma} }}
formed = {{ data = "batches.csv", at = "time"{sigma} }}
[simulator]
command = "python -S reactor.py {{energy}} {{share}} {{T}}"
files = ["reactor.py"]
env = {{ RUNS = {runs!r} }}
[simulator.outputs]
time = {{ column = "t" }}
left = {{ column = "A" }}
formed = {{ column = "B" }}
"""
# It has other steps in each run, and prints six digits.
REACTOR = """
import math, os, sys
energy, share, T = map(float, sys.argv[1:])
print(*sys.argv[1:], file=open(os.environ["RUNS"], "a"))
steps = 300 + int(energy + T) % 100
print("t A B")
for t in (10 * step / steps for step in range(steps + 1)):
    left = math.exp(-0.1 * math.exp(energy * (1 / 300 - 1 / T)) * t)
    print(f"{t:.6g} {left:.6g} {share * (1 - left):.6g}")
"""


def write_reactor(shell, sigma="", share=0.6):
    rows = ["Batches of 3 May", "Time [s];T [K];left;formed;by"]
    for time in (8, 1, 4, 2, 1):
        for kelvin in (340, 300):
            left = math.exp(-0.1 * math.exp(3500 * (1 / 300 - 1 / kelvin)) * time)
            formed = "" if time == 2 else f"{share * (1 - left):.4f}"
            rows.append(f"{time};{kelvin}.0;{left:.4f};{formed};Ann".replace(".", ","))
    shell.write("batches.csv", "\r\n".join(rows))
    shell.write("reactor.py", REACTOR)
    shell.write("s.toml", STUDY.format(sigma=sigma, runs=str(shell.folder / "runs")))


def test_two_experiments_in_one_table_are_fitted_together_and_revised_with_no_run_repeated(shell):
    write_reactor(shell)
    best = shell.json("run", "s.toml")["best"]
    assert best["params"] == pytest.approx({"energy": 3500, "share": 0.6}, rel=1e-3)
    runs = lines(shell.folder / "runs")

    write_reactor(shell, ", sigma = 0.1")
    assert "--revise" in shell("create", "s.toml", status=2).stderr
    assert shell.json("run", "s.toml", "--revise")["best"]["value"] == pytest.approx(100 * best["value"])

    write_reactor(shell, ", sigma = 0.1", share=0.9)
    assert "--revise" in shell("create", "s.toml", status=2).stderr
    assert shell.json("run", "s.toml", "--revise")["best"]["value"] > 1000 * best["value"]
    assert lines(shell.folder / "runs") == runs


def edit(shell, old, new):
    shell.write("s.toml", re.sub(old, new, (shell.folder / "s.toml").read_text()))


def refusal_of(shell, revise=False):
    with pytest.raises(InputError) as raised:
        create(shell.folder / "s.toml", data=shell.folder / "asktell-data", revise=revise)
    return str(raised.value)


def test_a_curve_that_leaves_the_fit_is_not_cut_to_its_last_value_unasked(shell):
    write_reactor(shell)
    edit(shell, "budget = 20", "budget = 2")
    shell("run", "s.toml")
    edit(shell, "formed = { data.*", "")
    edit(shell, "seed = 1", 'constraints = ["max(formed) <= 1"]')
    assert "formed stands beside the curves" in refusal_of(shell)

    edit(shell, r"\[fit]\n.*", "")
    edit(shell, "constraints = .*", 'minimize = "max(formed)"')
    refusal = refusal_of(shell, revise=True)
    assert re.search('left is a whole curve in the fit .* reduce = "all" .* time, formed', refusal)
    edit(shell, 'name = "s"', 'name = "next"\nwarm_start = [{ study = "s" }]')
    assert "left is a whole curve" in refusal_of(shell)

    edit(shell, 'name = "next"\n.*', 'name = "s"')
    edit(shell, '(column = ".")', r'\1, reduce = "last"')
    outputs = shell.json("run", "s.toml", "--revise")["best"]["outputs"]
    assert (sorted(outputs), outputs["time"]) == (["formed", "left", "time"], [10, 10])


def test_a_worker_takes_the_measurements_from_the_study_that_it_joins(shell):
    write_reactor(shell)
    edit(shell, "budget = 20", "budget = 2")
    create(shell.folder / "s.toml", data=shell.folder / "asktell-data")
    (shell.folder / "batches.csv").unlink()
    assert shell.json("work", "s.toml")["completed"] == 2
    edit(shell, 'name = "s"', 'name = "new"')
    with pytest.raises(InputError, match=r"batches\.csv: it cannot be read"):
        work(shell.folder / "s.toml", data=shell.folder / "asktell-data")


def test_check_says_when_a_last_value_stands_for_a_curve(shell):
    write_reactor(shell)
    edit(shell, ', at = "time"', "")
    edit(shell, "formed = { data.*", "")
    edit(shell, "seed = 1", 'constraints = ["max(formed) <= 1"]')
    formed, left = shell.json("check", "s.toml")["warnings"]
    assert re.match(r"left is only the last of \d+ values, but is compared with several rows", left)
    assert re.match(r"formed is only the last of \d+ values, also in max\(formed\)", formed)


def test_an_answer_that_rests_on_the_last_value_of_a_curve_says_so(shell):
    write_reactor(shell)
    edit(shell, r"\[fit\]\n.*\n.*\n", "")
    edit(shell, "budget = 20", 'budget = 1\nminimize = "share"\nconstraints = ["max(abs(left)) <= 0.9"]')
    said = shell("run", "s.toml").stderr
    assert re.search(r"the best: .*left is only the last of \d+ values, also in max\(abs\(left\)\)", said)


@pytest.mark.parametrize(
    ("goal", "calls"),
    [
        ("2 * max (abs(y)) <= exp(z)", {"y": "max (abs(y))"}),
        ("sqrt(mean((y - 1e-3)^2 * pi)) min(z)", {"y": "mean((y - 1e-3)^2 * pi)", "z": "min(z)"}),
        ("max(1, min(y))", {"y": "min(y)"}),
        ("y <= 1 max(y, 0) max(y / area) max(whole) max(last) max(printed)", {}),
    ],
)
def test_an_output_is_taken_for_a_curve_where_it_is_reduced_by_itself(goal, calls):
    outputs = {"y": {"column": 1}, "z": {"column": 2}}
    outputs |= {"whole": {"column": 3, "reduce": "all"}, "last": {"column": 3, "reduce": "last"}}
    settings = SimulatorSettings.model_validate({"command": "solver", "outputs": outputs})
    assert taken_for_curves(settings, goal) == calls


def test_an_fmus_signals_are_its_curves(shell):
    write_fmu(shell, 2)
    shell.write("m.csv", "time,y\n0.25,0.5\n0.5,1\n")
    variables = "[variables]\ngain = { low = 0, high = 8 }"
    fit = '[fit]\ny = { data = "m.csv", at = "time" }'
    shell.write("s.toml", f'budget = 1\n{variables}\n{fit}\n[simulator]\nfmu = "clock.fmu"')
    assert shell.json("check", "s.toml")["value"] == pytest.approx((1 - 0.5) ** 2 + (2 - 1) ** 2)
