"""The measured and the simulated curves of a fit, as the contract lists them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.fit.residuals import Outputs, Residuals
from asktell_server.definition import Definition
from asktell_server.goal.expression import Expression
from asktell_server.goal.fit.measurements import Curve
from asktell_server.goal.terms.tree import Node, tree_of

MOST_LISTED = 20_000  # values of all curves together
MOST_CURVES = 2_000
OUTLIER = 3.0  # sigmas


class Compared(NamedTuple):
    """One curve of one run, compared with its measurements."""

    name: str
    case: str  # its label, if it is of one case
    curve: Curve | None  # None in a plain sum of squares
    rows: slice  # among all residuals
    gaps: Floats  # simulated less measured, in the data's units

    @property
    def label(self) -> str:
        return f"{self.name} ({self.case})" if self.case else self.name


def compared(definition: Definition, point: Floats, outputs: Outputs | None) -> list[Compared]:
    """Each curve of a run beside its measurements. Empty if the run gives no residuals."""
    parts, goal = Residuals(definition).parts(point, outputs), definition.goal
    ends = np.cumsum([len(part) for part in parts]).tolist()
    spans = list(map(slice, [0, *ends], ends))
    if not (parts and outputs):
        return []
    if goal.fit:
        gaps = goal.fit.simulated(outputs) - goal.fit.measured
        return [
            Compared(
                its.output, "" if its.case is None else goal.cases.labels[its.case], its, rows, gaps[rows]
            )
            for its, rows in zip(goal.fit.curves, spans, strict=True)
        ]
    # What is squared has the data's units, without any weight or the count that a mean divides by.
    roots = list(_squared(tree_of(goal.objectives[0].expression)))
    tables = next(goal.tables_by_widths(point[None], [outputs]))[1]
    plain = [root.evaluate(tables)[0] for root in roots]
    if list(map(len, plain)) != list(map(len, parts)):
        roots, plain = [goal.objectives[0].expression] * len(parts), parts
    names = [", ".join([name for name in root.names if name in goal.outputs] or root.names) for root in roots]
    return [
        Compared(name, "", None, rows, gaps) for name, rows, gaps in zip(names, spans, plain, strict=True)
    ]


def curve_messages(
    best: list[Compared], start: list[Compared], residuals: Floats, scales: Floats
) -> Iterator[pb.FittedCurve]:
    """`scales` has, for each residual, the sigma by which it may be an outlier."""
    share = min(1.0, MOST_LISTED / len(residuals))
    for place, (name, case, curve, rows, gaps) in enumerate(best[:MOST_CURVES]):
        listed = _chosen(residuals[rows], max(1, int(share * len(gaps))))
        message = pb.FittedCurve(
            output=name, case=case, count=len(gaps), rms=rms(gaps), residuals=gaps[listed].tolist()
        )
        message.positions.extend((curve.positions[listed] if curve else listed).tolist())
        if len(start) == len(best) and len(start[place].gaps) == len(gaps):
            message.start_residuals.extend(start[place].gaps[listed].tolist())
        if curve:
            message.at, message.log = curve.at, curve.log
            message.measured.extend(curve.values[listed].tolist())
            if curve.sigmas is not None:
                message.sigmas.extend((curve.sigmas * (curve.values if curve.log else 1))[listed].tolist())
            are_outliers = np.abs(residuals[rows]) > OUTLIER * scales[rows]
            message.outliers.extend(np.flatnonzero(are_outliers[listed]).tolist())
        yield message


def rms(values: Floats) -> float:
    return float(np.sqrt(np.square(values).mean()))


def _chosen(residuals: Floats, most: int) -> Ints:
    """The places of evenly spaced ones, and of the largest twentieth."""
    if len(residuals) <= most:
        return np.arange(len(residuals))
    largest = np.argsort(-np.abs(residuals))[: most // 20]
    return np.union1d(largest, np.linspace(0, len(residuals) - 1, most - len(largest)).astype(np.int64))


def _squared(node: Node) -> Iterator[Expression]:
    if node.operation == "**" and not node.fixed and node.children[1].number == 2:
        yield node.children[0].expression
    else:
        for child in node.children:
            yield from _squared(child)
