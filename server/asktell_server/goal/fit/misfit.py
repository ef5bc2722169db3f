"""The residuals of a study with a `fit`."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.errors import InputError, at, require, unknown
from asktell_algorithms.space import Space
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import LENGTHS, lengths_of
from asktell_server.goal.cases import Cases
from asktell_server.goal.expression import Expression, Step
from asktell_server.goal.fit.huber import HuberResiduals, huber_residuals
from asktell_server.goal.fit.matching import interpolated, paired
from asktell_server.goal.fit.measurements import Curve, checksum_of, curves_of

MISFIT = "misfit"  # the objective's name
RESIDUALS = "fit.residuals"  # a name that no output of an expression can have
SUM_OF_SQUARES = Expression(
    MISFIT, (Step("name", 0, RESIDUALS), Step("number", 0, 2.0), Step("**", 2), Step("sum", 1))
)
MAX_SIMULATED = 300_000  # numbers in the curves of one trial, with their abscissas


class Group(NamedTuple):
    """Residuals that are taken to scatter alike: those of one output, compared in one way."""

    output: str
    rows: Ints
    has_sigma: bool = False
    huber: bool = False


class Misfit:
    """Turns a run's outputs into residuals, one for each measurement, whose squares add up to the misfit."""

    def __init__(self, spec: pb.StudySpec, space: Space, cases: Cases) -> None:
        self.curves, self._cases = curves_of(spec.fit, cases), cases
        abscissas = [curve.at for curve in self.curves if curve.elements is None]
        self.matched = list(dict.fromkeys(curve.output for curve in self.curves))
        self.outputs = list(dict.fromkeys(self.matched + abscissas))
        for name in self.outputs:
            with at("fit"):
                _check_output(name, spec, space, cases)
        ends = np.cumsum([len(curve.values) for curve in self.curves]).tolist()
        self.spans = list(map(slice, [0, *ends], ends))  # of each curve, among the residuals
        self.count, self._parameters = ends[-1], space.varied
        self._sources = list(dict.fromkeys(entry.source for entry in spec.fit if entry.source))
        self.measured = np.concatenate([curve.values for curve in self.curves])
        self._log = np.concatenate([np.full(len(curve.values), curve.log) for curve in self.curves])
        self._sigmas = np.concatenate(
            [np.ones(len(curve.values)) if curve.sigmas is None else curve.sigmas for curve in self.curves]
        )
        alike = defaultdict(list)
        for curve, span in zip(self.curves, self.spans, strict=True):
            key = curve.output, curve.log, curve.sigmas is not None, curve.huber
            alike[key].append(np.arange(span.start, span.stop))
        self.groups = [Group(key[0], np.concatenate(rows), *key[2:]) for key, rows in alike.items()]

    @property
    def fingerprint(self) -> str:
        """A hash that is the same for the same measurements, in any order."""
        return checksum_of(self.curves)[:16]

    def check_count(self) -> None:
        """Raises `InputError` if there are fewer measurements than parameters."""
        source = f" in {', '.join(self._sources[:3])}" if self._sources else ""
        fewer = f"fewer than the {self._parameters} parameters; measure more, or pin some of those"
        require(self.count >= self._parameters, f"fit: there are {self.count} measurements{source}, {fewer}")

    def simulated(self, outputs: Mapping[str, Any]) -> Floats:
        """Returns the simulated value beside each measurement, from outputs that are finite numbers.

        Raises `InputError` if the outputs cannot be matched with the measurements.
        """
        values = []
        for curve, abscissa, simulated in self.simulated_curves(outputs):
            with self._in_case(curve):
                own = (
                    paired(curve, simulated) if abscissa is None else interpolated(curve, abscissa, simulated)
                )
                if curve.log and own.min() <= 0:
                    place = f"{curve.at or 'element'} {curve.positions[own.argmin()]:.7g}"
                    raise InputError(f"{curve.output!r} is {own.min():g} at {place}, and has no logarithm")
            values.append(own)
        return np.concatenate(values)

    def simulated_curves(self, outputs: Mapping[str, Any]) -> Iterator[tuple[Curve, Floats | None, Floats]]:
        """Yields each curve with its case's part of the abscissa, if it has one, and of the output."""
        whole = {name: np.array(outputs[name], dtype=np.float64, ndmin=1) for name in self.outputs}
        count = sum(map(len, whole.values()))
        advice = "have the simulator write fewer steps"
        require(
            count <= MAX_SIMULATED, f"the curves have {count:,} numbers, over {MAX_SIMULATED:,}; {advice}"
        )
        parts = {name: self._parts(name, whole[name], outputs) for name in whole}
        for curve in self.curves:
            abscissa = parts[curve.at][curve.case] if curve.elements is None else None
            yield curve, abscissa, parts[curve.output][curve.case]

    def residuals(self, simulated: Floats) -> Floats:
        """The residuals of these simulated values, in sigmas where there are any, and before any loss."""
        with np.errstate(all="ignore"):
            gaps = np.where(self._log, np.log(simulated / self.measured), simulated - self.measured)
            residuals: Floats = gaps / self._sigmas
        return residuals

    def huber_groups(self, residuals: Floats) -> Iterator[tuple[Group, HuberResiduals]]:
        """Yields each group that is under Huber's loss, with that loss applied to its residuals."""
        freedom_each = max(1, self.count - self._parameters) / self.count
        for group in self.groups:
            if group.huber:
                freedom = None if group.has_sigma else freedom_each * len(group.rows)
                yield group, huber_residuals(residuals[group.rows], freedom)

    def with_loss(self, residuals: Floats) -> Floats:
        """Returns the residuals with any Huber loss applied, so that their squares add up to the misfit."""
        terms = residuals.copy()
        if np.isfinite(residuals).all():
            with np.errstate(all="ignore"):
                for group, huber in self.huber_groups(residuals):
                    terms[group.rows] = huber.residuals
        return terms

    def terms(self, outputs: Mapping[str, Any]) -> Floats:
        """The numbers whose squares add up to one run's misfit."""
        return self.with_loss(self.residuals(self.simulated(outputs)))

    def _parts(self, name: str, whole: Floats, outputs: Mapping[str, Any]) -> dict[int | None, Floats]:
        """Cuts a joined output into each case's part, by the case's index. The key None has all of it."""
        if not self._cases.count:
            return {None: whole}
        lengths = lengths_of(name, len(whole), outputs, self._cases.count)
        advice = f"join the cases' outputs in their order, and give {name}{LENGTHS} if those differ"
        require(
            lengths, f"the output {name!r} has {len(whole)} value(s) for {self._cases.count} cases; {advice}"
        )
        return {None: whole, **dict(enumerate(np.split(whole, np.cumsum(lengths[:-1], dtype=np.int64))))}

    def _in_case(self, curve: Curve) -> contextlib.AbstractContextManager[Any]:
        if curve.case is None:
            return contextlib.nullcontext()
        return at(f"in the case {self._cases.labels[curve.case]!r}")


def _check_output(name: str, spec: pb.StudySpec, space: Space, cases: Cases) -> None:
    require(name not in space.variables, f"{name} is a variable, and no output of the simulator")
    require(name not in cases.names, f"{name} is a value of the cases, and no output of the simulator")
    if spec.outputs and name not in spec.outputs:
        raise unknown("output", name, spec.outputs)
