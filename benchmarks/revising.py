"""What `auto` finds in a few runs after a study is revised, beside a new study. Prints a Markdown table."""

import argparse
import collections
import logging
from collections.abc import Callable
from typing import Any, NamedTuple

import moocore
import numpy as np
from benchmarks.markdown import print_heading, print_row
from benchmarks.quality.structures import trusses

import asktell
from asktell.embedded.memory import MemoryTransport
from asktell_problems import registry

Keys = dict[str, Any]  # of a study file
Simulator = Callable[[Keys, np.random.Generator], Keys]  # from params, and a source of noise, to outputs

DIGITS = 7  # as CalculiX prints
FRONT_CORNER = (40.0, 0.015)  # the welded beam's cost and deflection, up to which hypervolume counts
_TOWER = trusses.tower()


class Case(NamedTuple):
    change: str
    simulate: Simulator
    before: Keys
    changes: Keys  # to those keys
    more: int  # runs


def tower(params: Keys, noise: np.random.Generator) -> Keys:
    outputs = _TOWER.evaluate(np.array([*params["A"], params.get("last", 800.0)][:25], dtype=float))
    return {"mass": outputs[0], "stress": outputs[1:76], "sway": outputs[76:]}


def bowl(params: Keys, noise: np.random.Generator) -> Keys:
    return {"f": _true_bowl(params) + noise.normal(0, 0.05), "g": sum(params["x"]) + noise.normal(0, 0.01)}


def _true_bowl(params: Keys) -> float:
    return float(1 + np.square(np.array(params["x"]) - 0.6) @ [1, 2, 3, 4])


def valley(params: Keys, noise: np.random.Generator) -> Keys:
    x, y = np.array(params["x"]), params.get("y", 0.0)
    rosenbrock = np.sum(10 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)
    return {"f": 1 + rosenbrock + (y - 0.7) ** 2 * (1 + x[0] ** 2)}


def classic(name: str, budget: int) -> tuple[Simulator, Keys]:
    """One of the built-in designs as a simulator, with its study."""
    problem = registry.create(name, {})
    names = ["f", *problem.constraints]

    def simulate(params: Keys, noise: np.random.Generator) -> Keys:
        point = np.array([[params[variable] for variable in problem.space.variables]], dtype=float)
        return dict(zip(names, problem.evaluate(point)[0], strict=True))

    ranges: Any = problem.space.variables
    variables = {its.name: asktell.Real(its.low, its.high, its.step) for its in ranges.values()}
    constraints = [f"{output} <= 0" for output in problem.constraints]
    return simulate, {"variables": variables, "minimize": "f", "constraints": constraints, "budget": budget}


def cases() -> dict[str, Case]:
    def limits(stress: int) -> list[str]:
        return [f"abs(stress) <= {stress}", "abs(sway) <= 12"]

    def areas(variable: Any) -> Keys:
        return {"variables": {"A": variable}, "start": []}

    def with_variables(study: Keys, **variables: Any) -> Keys:
        return {"variables": study["variables"] | variables}

    def with_limit(study: Keys, output: str, limit: float) -> Keys:
        constraints = [its for its in study["constraints"] if its != f"{output} <= 0"]
        return {"constraints": [*constraints, f"{output} <= {limit}"]}

    whole = {"variables": {"A": asktell.Real(50, 3000, size=25)}, "start": [{"A": [1500] * 25}]}
    whole |= {"minimize": "mass", "constraints": limits(160), "budget": 130}
    part = whole | {"variables": {"A": asktell.Real(50, 3000, size=24)}, "start": [{"A": [1500] * 24}]}
    stock = areas(asktell.Choice([float(size) for size in trusses.TOWER_SIZES], size=25))
    stiffest = {"minimize": "max(abs(sway))", "constraints": ["abs(stress) <= 160", "mass <= 250"]}
    added = with_variables(part, last=asktell.Real(50, 3000)) | {"assume": {"last": 800}, "start": []}
    spring, spring_study = classic("spring", 80)
    vessel, vessel_study = classic("pressure-vessel", 100)
    beam, beam_study = classic("welded-beam", 80)
    plates = asktell.Real(0.125, 2, 0.0625)
    stepped = with_variables(beam_study, weld_size=plates, bar_thickness=plates)
    front = beam_study | {"minimize": ["f", "deflection + 0.25"]}
    front["constraints"] = [f"{output} <= 0" for output in ("shear", "bending", "weld_fits", "buckling")]
    lone = {"variables": {"x": asktell.Real(-2, 2, size=6)}, "minimize": "f", "budget": 150}
    noisy = {"variables": {"x": asktell.Real(-1, 1, size=4)}, "minimize": "f", "constraints": ["g <= 2"]}
    noisy |= {"noisy": True, "budget": 100}
    longer, seventh = asktell.Real(10, 240), with_variables(lone, y=asktell.Real(-1, 1))
    return {
        "looser": Case("Tower: stress up to 170", tower, whole, {"constraints": limits(170)}, 15),
        "tighter": Case("Tower: stress up to 150", tower, whole, {"constraints": limits(150)}, 15),
        "stock": Case("Tower: stock sizes, no start", tower, whole, stock, 40),
        "stock-start": Case(
            "Tower: stock sizes, a far start", tower, whole, stock | {"start": whole["start"]}, 40
        ),
        "narrower": Case(
            "Tower: areas of 100 to 550", tower, whole, areas(asktell.Real(100, 550, size=25)), 20
        ),
        "objective": Case("Tower: least sway for 250 kg", tower, whole, stiffest, 25),
        "variable": Case("Tower: a 25th variable", tower, part, added, 20),
        "spring": Case(
            "Spring: more deflection", spring, spring_study, with_limit(spring_study, "deflection", -0.2), 15
        ),
        "vessel": Case(
            "Vessel: a longer shell", vessel, vessel_study, with_variables(vessel_study, length=longer), 20
        ),
        "beam": Case("Welded beam: steps", beam, beam_study, stepped, 15),
        "valley": Case("Rosenbrock: a 7th variable", valley, lone, seventh | {"assume": {"y": 0}}, 20),
        "noisy": Case("Noisy bowl: a tighter limit", bowl, noisy, {"constraints": ["g <= 1.2"]}, 30),
        "front": Case("Welded beam's front: steps", beam, front, stepped, 20),
    }


def found(case: Case, seed: int, in_flight: int, revised: bool) -> float:
    """After `case.more` further runs. Trials that are in flight at the revision end after it."""
    noise, pending = np.random.default_rng(seed), collections.deque[asktell.Trial]()

    def run(study: asktell.Study, leave: int) -> None:
        while True:
            pending.extend(study.ask(in_flight - len(pending), timeout=0))
            if len(pending) <= leave:
                return
            trial = pending.popleft()
            trial.tell({name: _cut(value) for name, value in case.simulate(trial.params, noise).items()})

    with asktell.Client(MemoryTransport(), "benchmark") as client:
        after = case.before | case.changes | {"budget": case.more + revised * case.before["budget"]}
        if revised:
            run(client.create_study("s", seed=seed, **case.before), leave=in_flight - 1)
        run(study := client.create_study("s", seed=seed, revise=revised, **after), leave=0)
        return _score(study, after)


def _cut(value: Any) -> Any:
    return [_cut(element) for element in value] if np.ndim(value) else float(f"{value:.{DIGITS}g}")


def _score(study: asktell.Study, keys: Keys) -> float:
    """The least objective, its true value under noise, or the share of the box that a front leaves open."""
    if isinstance(keys["minimize"], list):
        values = [list(trial.values.values()) for trial in study.result().front if trial.feasible]
        return 1 - moocore.hypervolume(np.array(values) / FRONT_CORNER, ref=[1, 1]) if values else np.inf
    if not (best := study.best()) or not best.feasible:
        return np.inf
    return _true_bowl(best.params) if keys.get("noisy") else float(best.value)


def main() -> None:
    known = cases()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="how many, counted from 1 (default: 10)")
    parser.add_argument("--cases", nargs="+", choices=known, default=list(known))
    parser.add_argument("--in-flight", type=int, default=1, help="trials at once (default: 1)")
    options = parser.parse_args()
    if min(options.seeds, options.in_flight) < 1:
        parser.error("--seeds and --in-flight must be at least 1")

    logging.getLogger("asktell").setLevel(logging.ERROR)  # each revision would say what it has changed
    print_heading("Revision", "Runs before", "Runs after", "Median", "Worst", "A new study's median")
    for case in map(known.__getitem__, options.cases):
        seeds = range(1, options.seeds + 1)
        revised, new = (
            [found(case, seed, options.in_flight, way) for seed in seeds] for way in (True, False)
        )
        figures = np.median(revised), max(revised), np.median(new)
        cells = ("-" if np.isinf(figure) else f"{figure:.5g}" for figure in figures)
        print_row(case.change, case.before["budget"], case.more, *cells)


if __name__ == "__main__":
    main()
