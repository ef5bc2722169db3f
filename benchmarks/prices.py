"""Prices beside those found by optimizing again, and slopes beside exact ones: python -m benchmarks.prices

The search sees six digits. The reference is SLSQP on every digit, from the best design, with one limit or
bound moved at a time.
"""

import argparse
import functools
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from benchmarks.markdown import print_heading, print_row
from benchmarks.quality.structures import SIZING
from scipy.optimize import minimize

import asktell
from asktell import Real
from asktell.defining.definition import Definition as Keywords
from asktell.embedded.memory import MemoryTransport
from asktell_algorithms.arrays import Floats
from asktell_algorithms.variables import Range
from asktell_problems import registry
from asktell_server.definition import Definition
from asktell_server.goal.terms.columns import of_condition, of_objective
from asktell_server.spec import completed

MOVE = 1e-3  # of a limit or a bound

Simulate = Callable[[dict[str, Any]], dict[str, Any]]


@dataclass(frozen=True)
class Case:
    simulate: Simulate
    variables: dict[str, Any]
    keys: dict[str, Any] = field(default_factory=dict)
    jitter: float = 0.0  # as from remeshing

    def but(self, **keys: Any) -> "Case":
        return replace(self, keys=self.keys | keys)

    def printed(self, params: dict[str, Any]) -> dict[str, Any]:
        rng, rounded = np.random.default_rng(zlib.crc32(repr(params).encode())), np.vectorize("{:.6g}".format)
        return {
            name: rounded(its * (1 + self.jitter * rng.uniform(-1, 1, np.shape(its)))).astype(float).tolist()
            for name, its in ((name, np.array(its)) for name, its in self.simulate(params).items())
        }


def spring(params: dict[str, Any]) -> dict[str, Any]:
    wire, coil, coils = params.values()
    shear = (4 * coil - wire) * coil / (12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2)
    return {
        "weight": (coils + 2) * coil * wire**2,
        "deflection": 0.5 * coil**3 * coils / (71785 * wire**4),
        "shear": 80000 * shear,
        "surge": 14045 * wire / (coil**2 * coils),
    }


def can(params: dict[str, Any]) -> dict[str, Any]:
    radius, height, wall = params.values()
    area = 2 * np.pi * radius * (radius + height)
    return {"volume": np.pi * radius**2 * height, "metal": area * wall, "stress": 3 * radius / wall}


def spars(params: dict[str, Any]) -> dict[str, Any]:
    left, right, skin = params.values()
    stress = [900 / (left + 0.3 * right + skin), 900 / (right + 0.3 * left + skin)]
    return {"mass": left + right + 3 * skin**1.5, "stress": stress, "tip": 50 / (left * right) ** 0.5}


def sizing(name: str, budget: int) -> Case:
    problem = SIZING[name]()
    assert problem.start is not None

    def simulate(params: dict[str, Any]) -> dict[str, Any]:
        outputs = problem.evaluate(np.array(list(params.values())))
        return {"value": outputs[0]} | {its.output: part.squeeze() for its, part in problem.limited(outputs)}

    ranges = enumerate(zip(problem.low.tolist(), problem.high.tolist(), strict=True))
    variables = {f"x{i}": Real(*ends) for i, ends in ranges}
    start = [dict(zip(variables, problem.start.tolist(), strict=True))]
    limits = list(map(str, problem.limits))
    return Case(simulate, variables, {"constraints": limits, "start": start, "budget": budget})


def built_in(name: str, budget: int) -> Case:
    problem = registry.create(name, {})
    variables = {
        its.name: Real(its.low, its.high, its.spacing or None, size=its.size)
        for its, _ in problem.space
        if isinstance(its, Range)
    }

    def simulate(params: dict[str, Any]) -> dict[str, Any]:
        outputs = problem.evaluate(np.hstack(list(params.values()))[None].astype(float))[0]
        return dict(zip(problem.outputs, outputs.tolist(), strict=True))

    limits = [f"{name} <= 0" for name in problem.constraints]
    return Case(
        simulate, variables, {"minimize": problem.outputs[0], "constraints": limits, "budget": budget}
    )


def cases() -> dict[str, Case]:
    limits = ["deflection >= 0.5", "shear <= 80000", "surge >= 100", "wire + coil <= 1.5", "coil >= 2 * wire"]
    sizes = {"wire": Real(0.05, 2, log=True), "coil": Real(0.25, 1.3), "coils": Real(2, 15)}
    coiled = Case(spring, sizes, {"minimize": "weight", "constraints": limits, "budget": 80})
    sizes = {"radius": Real(1, 20), "height": Real(0, 9), "wall": Real(0.01, 1, log=True)}
    canned = Case(can, sizes, {"maximize": "volume", "budget": 60})
    sparred = Case(spars, {"left": Real(1, 20), "right": Real(1, 20), "skin": Real(0.1, 3)}, {"budget": 60})
    tower = sizing("tower", 130)
    return {
        "spring": coiled,
        "spring, 20 runs": coiled.but(budget=20),
        "spring, de": coiled.but(algorithm="de", budget=3000),
        "spring, de, 300 runs": coiled.but(algorithm="de", budget=300),
        "spring, lhs": coiled.but(algorithm="lhs", budget=300),
        "spring, 0.5 % jitter": replace(coiled, jitter=0.005),
        "tower": tower,
        "tower, until converged": tower.but(stop={"converged": True}),
        "tower, 50 runs": tower.but(budget=50),
        "tower, 0.5 % jitter": replace(tower, jitter=0.005),
        "can, maximized": canned.but(constraints=["metal <= 40", "20 <= stress <= 150"]),
        "can, equality": canned.but(constraints=["metal == 40", "stress <= 150", "height <= 1.5 * radius"]),
        "twin spars": sparred.but(minimize="mass", constraints=["stress <= 100", "tip <= 12"]),
        "twin spars, minimax": sparred.but(minimize="sqrt(max(stress))", constraints="mass <= 15"),
        **{name: sizing(name, 100) for name in ("10-bar", "72-bar", "beam-10")},
        **{
            name: built_in(name, 80)
            for name in ("welded-beam", "pressure-vessel", "speed-reducer", "three-bar-truss")
        },
    }


class Reference:
    """A case with every digit, around one design. Only its continuous variables move."""

    def __init__(self, case: Case, params: dict[str, Any]) -> None:
        spec = completed(Keywords.checked({"variables": case.variables, **case.keys}).spec(), 0)
        definition = Definition(spec)
        self._simulate, self._space, self.goal = case.simulate, definition.space, definition.goal
        self._point = self._space.point_of(params)
        ranges = [(its, i) for its, _ in self._space for i in range(its.width) if isinstance(its, Range)]
        self._free = np.array([not its.spacing for its, _ in ranges])
        self.names = [f"{its.name}[{i}]" if its.size else its.name for its, i in ranges if not its.spacing]
        bounds = np.array([(its.low, its.high) for its, _ in ranges])[self._free]
        self._units = np.maximum(np.abs(self._point[self._free]), 0.01 * (bounds[:, 1] - bounds[:, 0]))
        self._bounds, self._start = bounds / self._units[:, None], self._point[self._free] / self._units
        (objective,) = self.goal.objectives
        self._members = of_objective(0, objective.expression, int(objective.sign), self._space.variables)
        self._limits = [of_condition(0, its) for its in self.goal.conditions]
        self._sizes = [its.bound or 1.0 for its in self.goal.conditions]

    @functools.cached_property
    def _best(self) -> float:
        return self._optimum(np.zeros(len(self._sizes)), self._bounds)

    def limit_price(self, number: int, move: float) -> float:
        shifts = np.zeros(len(self._sizes))
        shifts[number] = move
        return (self._best - self._optimum(shifts, self._bounds)) / (move * self._sizes[number])

    def bound_price(self, name: str, side: str, move: float) -> float:
        shifts, bounds, place = np.zeros(len(self._sizes)), self._bounds.copy(), self.names.index(name)
        bounds[place, int(side == "high")] += move if side == "high" else -move
        gain = self._best - self._optimum(shifts, bounds)
        return float(gain / (move * self._units[place]))

    def slopes(self, name: str, element: int | None) -> Floats:
        """Of an objective, or of the gap of a constraint's element."""
        named = {its.name: its.expression for its in self.goal.objectives}
        expression = (named | {its.name: its.gap for its in self.goal.conditions})[name]
        ends = [
            [
                expression.evaluate(self._tables(self._start + sign * step))[0, element or 0]
                for sign in (1, -1)
            ]
            for step in 1e-7 * np.eye(len(self._start))
        ]
        slopes: Floats = np.array(ends) @ [1, -1] / (2e-7 * self._units)
        return slopes

    def _tables(self, scaled: Floats) -> dict[str, Any]:
        point = self._point.copy()
        point[self._free] = scaled * self._units
        params = self._space.params_of(point)
        named = params | self._simulate(params)
        return {name: np.array(its, dtype=float).reshape(1, -1) for name, its in named.items()}

    def _optimum(self, shifts: Floats, bounds: Floats) -> float:
        """It minimizes one more variable, which lies above each of the objective's members."""
        conditions, (objective,) = self.goal.conditions, self.goal.objectives
        top = np.hstack(self._members.evaluate(self._tables(self._start))).max()

        def rooms(x: Floats) -> Floats:
            tables = self._tables(x[:-1])
            found = [x[-1] - np.hstack(self._members.evaluate(tables))[0] / abs(top)]
            for its, limit, shift, size in zip(conditions, self._limits, shifts, self._sizes, strict=True):
                room = shift - np.hstack(limit.evaluate(tables))[0] * its.unit / size
                found += [room + 1e-9, 1e-9 - room] if its.equality else [room]
            return np.concatenate(found)

        found = minimize(
            lambda x: x[-1],
            np.append(self._start, np.sign(top)),
            jac=lambda x: np.eye(len(x))[-1],
            bounds=[*bounds, (None, None)],
            constraints={"type": "ineq", "fun": rooms},
            method="SLSQP",
            options={"ftol": 1e-12, "maxiter": 300},
        )
        return float(objective.sign * objective.expression.evaluate(self._tables(found.x[:-1])).item())


def searched(case: Case, seed: int) -> asktell.TrialRecord:
    with asktell.Client(MemoryTransport()) as client:
        study = client.create_study("prices", case.variables, seed=seed, **case.keys)
        for trial in study.trials():
            trial.tell(case.printed(trial.params))
        best = study.best(explain=True)
    assert best
    return best


def misses(
    best: asktell.TrialRecord, reference: Reference, move: float
) -> Iterator[tuple[str, float | None]]:
    """The error of each price as a share of the reference, and of each slope as one of the steepest."""

    def share(price: float, true: float, size: float) -> float:
        """A price is as good as zero if a 1 % move gains less than a millionth."""
        return abs(price - true) / max(abs(true), 1e-4 * abs(best.value or 0.0) / size)

    for number, (margin, its) in enumerate(zip(best.margins, reference.goal.conditions, strict=True)):
        if margin.binding and margin.price is not None:
            yield "limits", share(margin.price, reference.limit_price(number, move), its.bound or 1.0)
        elif margin.binding:
            yield "limits", None
    for bound in best.bounds:
        if bound.price is not None:
            true = reference.bound_price(bound.name, bound.side, move)
            yield "bounds", share(bound.price, true, abs(bound.value) or 1.0)
        else:
            yield "bounds", None
    for found in best.slopes:
        assert not isinstance(found.element, str)
        steps = np.array([slope.step for slope in found.slopes])
        exact = reference.slopes(found.name, found.element) * steps
        given = np.array([np.nan if slope.value is None else slope.value for slope in found.slopes]) * steps
        signs = (1,) if found.kind == "objective" else (1, -1)  # a gap falls as a side held from below rises
        errors = min((np.abs(sign * given - exact) for sign in signs), key=np.nansum) / np.abs(exact).max()
        yield from (("slopes", None if np.isnan(error) else error) for error in errors.tolist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="The cases; else all.")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--move", type=float, default=MOVE, help="Of each limit and bound, as a share of it.")
    options, kinds = parser.parse_args(), ("limits", "bounds", "slopes")
    print_heading("Case", *(text for kind in kinds for text in (f"{kind.title()} given", "Worst error")))
    for name, case in cases().items():
        if options.names and name not in options.names:
            continue
        found, cells = [], []
        for seed in range(options.first_seed, options.first_seed + options.seeds):
            best = searched(case, seed)
            found += misses(best, Reference(case, best.params), options.move)
        for kind in kinds:
            errors = [error for its, error in found if its == kind]
            given = [error for error in errors if error is not None]
            cells += [
                f"{len(given)} of {len(errors)}" if errors else "",
                f"{100 * max(given):.1f} %" if given else "",
            ]
        print_row(name, *cells)


if __name__ == "__main__":
    main()
