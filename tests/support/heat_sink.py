"""What is true of the tutorial's heat sink, worked out from its simulator's formulas without asktell."""

import json
import runpy

import numpy as np
import pytest
from scipy.optimize import minimize

from support import ROOT

EXAMPLE = ROOT / "examples" / "heat-sink"
TRUE_VALUES = {"contact": 0.42, "convection": 0.85}  # from which the measurements were simulated
NOMINAL = {"contact": 0.42, "convection": 0.853, "emissivity": 0.1, "power": 40}
LABORATORY = [{"ambient": 22, "altitude": 0}]
CASES = [{"ambient": 35, "altitude": 0}, {"ambient": 28, "altitude": 3000}]
LIMIT = 80  # °C
BUILDS = 1_000_000


class HeatSink:
    """The formulas of sink.py as a function, with numpy in place of math so that it takes many builds at once."""

    def __init__(self, folder):
        source = (EXAMPLE / "sink.py").read_text()
        formulas = source[source.index("fins, power, ambient =") : source.index("curve = ")]
        lines = [*formulas.splitlines(), "return 1000 * mass, junction(inf)"]
        path = folder / "formulas.py"
        path.write_text(
            "from numpy import exp, inf, pi, sqrt, tanh\ndef run(deck):\n    " + "\n    ".join(lines)
        )
        self._run = runpy.run_path(str(path))["run"]

    def mass(self, design):
        return self._run(NOMINAL | LABORATORY[0] | design)[0]

    def hottest(self, design, cases):
        return np.max([self._run(NOMINAL | case | design)[1] for case in cases], axis=0)

    def least_mass(self, thinnest, cases):
        """By SLSQP, for each number of fins that leaves gaps of 2 mm."""

        def lightest(fins):
            def design(x):
                return {"fins": fins, "height": x[0], "thickness": x[1], "base": x[2]}

            thickest = min(2, (60 - 2 * (fins - 1)) / fins)
            found = minimize(
                lambda x: self.mass(design(x)),
                [30, thinnest, 4],
                method="SLSQP",
                bounds=[(15, 40), (thinnest, thickest), (2, 8)],
                constraints={"type": "ineq", "fun": lambda x: LIMIT - self.hottest(design(x), cases)},
            )
            return found.fun if found.success else np.inf

        return min(map(lightest, range(10, 21)))

    def counted_yield(self, design):
        """The share of a million random builds that stay cool enough. Their gaps are all wide enough."""
        rng = np.random.default_rng(0)
        tolerances, sigmas = (
            {"height": 0.3, "thickness": 0.1, "base": 0.1},
            {"contact": 0.003, "convection": 0.008},
        )
        builds = {name: design[name] + rng.uniform(-its, its, BUILDS) for name, its in tolerances.items()}
        builds |= {name: rng.normal(design[name], its, BUILDS) for name, its in sigmas.items()}
        return np.mean(self.hottest(design | builds, CASES) <= LIMIT)


def check_the_answers(folder, answer):
    """Of the whole tutorial, as it was followed in this folder. `answer` gives `best --json` for a study's name."""
    sink = HeatSink(folder)

    fit = answer("prototype")["fit"]
    for name, truth in TRUE_VALUES.items():
        assert abs(fit["params"][name] - truth) <= fit["standard_errors"][name] <= 0.01 * truth

    first = json.loads((folder / "lightest" / "params.json").read_text())
    assert sink.mass(first) == pytest.approx(sink.least_mass(1, LABORATORY), rel=0.005)
    assert sink.hottest(first, LABORATORY) <= LIMIT + 1e-4  # the last of six digits

    on_the_limit = answer("sink.yield")
    assert sink.mass(on_the_limit["design"]) == pytest.approx(sink.least_mass(0.8, CASES), rel=0.005)
    assert on_the_limit["low"] <= sink.counted_yield(on_the_limit["design"]) <= on_the_limit["high"]

    reliable = answer("sink")
    counted = sink.counted_yield(reliable["best"]["params"])
    slack = 3 * np.sqrt(0.001 / BUILDS)  # three standard errors of that count
    assert counted >= 0.999 - slack
    assert reliable["yield"]["low"] - slack <= counted <= reliable["yield"]["high"] + slack
