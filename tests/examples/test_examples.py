import re
import subprocess

import pytest

from support import ROOT, need_tools


def run(shell, example, *options):
    result = shell.json("run", ROOT / "examples" / example / "study.toml", "--workers", 2, *options)
    assert result["best"]["feasible"]
    return result["best"]


@pytest.mark.parametrize(
    ("example", "best_known"), [("welded-beam", 1.7248523), ("pressure-vessel", 6059.7143)]
)
def test_a_classic_design_comes_near_its_best_known_value_and_not_below(shell, example, best_known):
    assert best_known <= run(shell, example)["value"] <= 1.2 * best_known


def test_the_filter_meets_its_specification_in_ngspice(shell):
    need_tools("ngspice")
    best = run(shell, "filter")
    folder = shell.folder / "asktell-data" / "trials" / "filter" / str(best["id"])
    printed = subprocess.check_output(["ngspice", "-b", "filter.cir"], cwd=folder, text=True)
    ripple, rejection = (float(re.search(rf"{name} = (\S+)", printed)[1]) for name in ("ripple", "rejection"))
    assert ripple <= 1
    assert rejection == best["value"] >= 43
