"""How each objective, and each element that binds or is broken, changes with each variable at a design."""

import math
from collections.abc import Iterator

import numpy as np

from asktell_server.answer.gradient_model import Gradient
from asktell_server.answer.pieces import TIED, LocalGoal
from asktell_server.answer.records import Explanation, Limit, Slope, Slopes

# A slope is given if its error is within either share: of itself, or of the steepest that is given.
OWN_SHARE, STEEPEST_SHARE = 0.1, 0.05
MOST_SLOPES = 10_000  # of all objectives and elements together
_FLAT = 0.01  # of an objective's steepness between the design and the runs around it
_DEVIATIONS = 3.0  # in an error
_RESOLUTION = 1e-5  # of the steepest slope


def slopes_of(local: LocalGoal, design: Explanation) -> list[Slopes]:
    is_free = not design.is_limited and all(limit.margin >= 0 for limit in design.limits)
    found = [*_of_objectives(local, is_free), *_of_limits(local, design.limits)]
    return found[: MOST_SLOPES // int(local.around.continuous.sum())]


def _of_objectives(local: LocalGoal, is_free: bool) -> Iterator[Slopes]:
    """The objectives' slopes. Only a design that is free of limits can be where its objective is flat."""
    design = local.around.design
    for column, objective in enumerate(design.goal.objectives):
        pairs = zip(local.pieces, local.gradients, strict=True)
        own = [(piece, its) for piece, its in pairs if piece.column == column and piece.distance <= TIED]
        if not own:
            continue
        tied = [its for _, its in own]
        # At the kink of a `max`, a slope is only what its members agree on.
        apart = np.abs([its.mean - tied[0].mean for its in tied]).max(axis=0)
        gradient = tied[0]._replace(covariance=tied[0].covariance + np.diag(apart / _DEVIATIONS) ** 2)
        value = float(design.values[column] * objective.sign)
        flat = is_free * _FLAT * float(local.around.steepness(own[0][0].values[:, None])[0])
        yield Slopes(objective.name, "objective", None, value, _listed(local, gradient, objective.sign, flat))


def _of_limits(local: LocalGoal, limits: list[Limit]) -> Iterator[Slopes]:
    goal = local.around.design.goal
    for column, (condition, limit) in enumerate(zip(goal.conditions, limits, strict=True), len(goal.signs)):
        if not (limit.binding or limit.margin < 0):
            continue
        layout, listed = local.around.design.layout(condition), {element.name for element in limit.where}
        pairs = [pair for pair in zip(local.pieces, local.gradients, strict=True) if pair[0].column == column]
        for piece, gradient in sorted(pairs, key=lambda pair: pair[0].room)[: None if listed else 1]:
            element = layout.labels[piece.term] or int(layout.indices[piece.term])
            if element in listed or not limit.where:
                listed.discard(element)
                value, slopes = float(layout.values[piece.term]), _listed(local, gradient, layout.sign)
                yield Slopes(limit.name, "constraint", element if limit.where else None, value, slopes)


def _listed(local: LocalGoal, gradient: Gradient, sign: float, flat: float = 0.0) -> list[Slope]:
    """A gradient as a slope for each continuous variable.

    If none can be over `flat` along its axis, all are zero, since their order would mean nothing.
    """
    around = local.around
    axes, units = [axis for axis in around.axes if axis.continuous], around.units[around.continuous]
    steps = 0.01 * np.where(around.is_size[around.continuous], units, 2 * units)
    runs, dim = around.offsets.shape  # with few runs for each variable, a model is surer than it should be
    values = sign * gradient.mean / units
    errors = _DEVIATIONS * runs / (runs - dim) * gradient.deviations / units
    sure = errors <= OWN_SHARE * np.abs(values)
    sure |= errors * steps <= STEEPEST_SHARE * np.abs(values * steps)[sure].max(initial=0.0)
    if ((np.abs(values) + errors) * units <= flat).all():
        values, errors, sure = 0 * values, np.abs(values) + errors, np.full(len(values), True)
    steepest = float(((np.abs(values) + errors) * steps)[sure].max(initial=0.0))
    return [
        Slope(
            *around.design.element_of(axis.variable, axis.element),
            step,
            *(_rounded(value, error, _RESOLUTION * steepest / step) if is_sure else (None, None)),
        )
        for axis, is_sure, (step, value, error) in zip(
            axes, sure, np.column_stack([steps, values, errors]).tolist(), strict=True
        )
    ]


def _rounded(value: float, error: float, resolution: float) -> tuple[float, float]:
    """A slope and its error, without the digits that depend on how the processor rounds.

    So a variable with no effect has the slope 0, and not 1e-13. The error grows by what the slope may lose.
    """
    if not 0 < resolution < math.inf:
        return value + 0.0, error
    places = -round(math.log10(resolution))
    return round(value, places) + 0.0, round(error + 10.0**-places, places)
