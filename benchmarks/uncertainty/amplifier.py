"""The amplifier example, beside a worst-case study. Fresh builds are drawn here, and not by asktell."""

import itertools
import re
import subprocess
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import asktell
from asktell_algorithms.arrays import Floats

_EXAMPLE = Path(__file__).parents[2] / "examples" / "amplifier"
_STUDY = tomllib.loads((_EXAMPLE / "study.toml").read_text())
_CIRCUIT, _STEPS = re.split(r"\.control\n|quit\n", (_EXAMPLE / "amp.cir").read_text())[:2]
_PARTS, _OUTPUTS = list(_STUDY["variables"]), ("gain", "vce", "head", "zin", "power")
_VERTICES = np.array(
    [[*its, its[-1]] for its in itertools.product((0.98, 1.02), repeat=4)]
)  # RB goes with RE


class Outcome(NamedTuple):
    power: float
    solutions: int  # of the circuit
    passed: float  # the share of 500 fresh builds


def reliable(seed: int) -> Outcome:
    result = _optimized(np.ones((1, len(_PARTS))), seed, "budget", "uncertain", "reliability")
    return _judged(result, result.status.runs, seed)


def worst_case(seed: int) -> Outcome:
    result = _optimized(_VERTICES, seed, budget=120)
    return _judged(result, result.status.runs * len(_VERTICES), seed)


def _optimized(factors: Floats, seed: int, *keys: str, **more: Any) -> asktell.Result:
    keywords = {key: _STUDY[key] for key in ("variables", "minimize", "constraints", "cases", *keys)}
    return asktell.optimize(
        lambda params: _solved(params, factors), **keywords, **more, seed=seed, explain=False
    )


def _judged(result: asktell.Result, solutions: int, seed: int) -> Outcome:
    assert result.best
    assert result.best.value
    factors, passes = np.random.default_rng(seed).uniform(0.98, 1.02, (500, len(_PARTS))), np.full(500, True)
    for case in _STUDY["cases"].values():
        gain, vce, head, zin, _ = map(np.array, _solved(result.best.params | case, factors).values())
        passes &= (gain >= 18) & (gain <= 22) & (vce >= 2.5) & (head >= 2.5) & (zin >= 8000)
    return Outcome(result.best.value, solutions, float(passes.mean()))


def _solved(params: dict[str, float], factors: Floats) -> dict[str, list[float]]:
    """For each row of factors on the resistors."""
    builds = (
        "".join(f"alter {name} = {params[name] * its}\n" for name, its in zip(_PARTS, row, strict=True))
        for row in factors.tolist()
    )
    steps = "".join(f"{build}{_STEPS}destroy all\n" for build in builds)
    deck = f"{_CIRCUIT.format(**params)}.control\n{steps}quit\n.endc\n.end\n"
    printed = subprocess.run(["ngspice", "-b"], input=deck, capture_output=True, text=True, check=True).stdout
    return {name: list(map(float, re.findall(rf"(?m)^{name} = (\S+)", printed))) for name in _OUTPUTS}
