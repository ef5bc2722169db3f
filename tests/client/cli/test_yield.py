"""`asktell yield`, as a user types it."""

import pytest
from scipy.special import ndtr

from asktell.cli.yields import yield_text
from support import eventually
from support.study_files import lines, write_python_study

KEYS = """constraints = ["cost <= 0.7"]
uncertain = { x = { sigma = 0.2 }, y = { tolerance = 0.01 } }"""


@pytest.mark.parametrize(
    ("shares", "text"),
    [
        ((0.37, 0.2756, 0.4724), "about 37.0 % (95 % interval: 27.6 % to 47.2 %)"),
        ((1, 0.9638, 1), "at least 96.4 %, with 95 % confidence"),
        (
            (1 - 2e-6, 1 - 3e-6, 1 - 1e-6),
            "about 99.99980 % (95 % interval: 99.99970 % to 99.99990 %), so 2 ppm fail",
        ),
    ],
)
def test_a_yield_near_100_is_never_rounded_to_it(shares, text):
    assert yield_text(*shares) == text


def test_it_goes_on_after_a_kill_with_no_run_repeated(shell):
    before = """
        if trial == 12 and not exists("killed"):
            note("waiting", trial)
            wait_for("killed")
            sys.exit(1)
        note("runs", f"{x},{y}")
    """
    write_python_study(shell, before, keys=KEYS, script='print("cost = %.6g" % x)')
    words = "yield", "study.toml", "x=0.1", "--runs", "20"
    process = shell.start(*words)
    eventually(lambda: lines(shell.folder / "waiting"), 120)
    process.kill()
    process.wait()
    shell.write("killed", "")
    said = shell(*words, "--workers", "2").stdout
    for line in (
        "Yield: about 99.8",
        "From models of the limits",
        "Margin of cost <= 0.7",
        "Tighten x first",
    ):
        assert line in said
    runs = lines(shell.folder / "runs")
    assert len(runs) == len(set(runs)) == 20
    found = shell.json("best", "s.yield")
    assert (found["method"], found["evaluations"]) == ("model", 20)
    assert found["low"] < ndtr(3) < found["high"]
    assert found["constraints"][0]["failing"] == pytest.approx(1 - found["yield"])
