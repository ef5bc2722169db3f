"""Adds prices and slopes to the explanation of a best design, or the reasons why there are none."""

from dataclasses import replace

import numpy as np
from numpy.linalg import LinAlgError

from asktell_algorithms.blas import one_thread
from asktell_server.answer.neighbourhood import Neighbourhood
from asktell_server.answer.pieces import LocalGoal
from asktell_server.answer.prices import FAR, Pricing
from asktell_server.answer.records import Bound, Explanation, Limit, Price, WithheldError
from asktell_server.answer.slopes import slopes_of


def estimated(found: Explanation, around: Neighbourhood) -> Explanation:
    """The explanation with slopes and prices. Raises `WithheldError` if there are no slopes either."""
    with one_thread():
        local = _local_goal(around, [limit.size for limit in found.limits])
        found = replace(found, slopes=slopes_of(local, found))
        try:
            return _priced(found, local) if found.is_limited else found
        except WithheldError as reason:
            return found.without_prices(str(reason))


def _local_goal(around: Neighbourhood, sizes: list[float]) -> LocalGoal:
    try:
        local = LocalGoal(around, sizes)
    except LinAlgError:
        raise WithheldError("no model fits the runs") from None
    if not all(np.isfinite(its.mean).all() and np.isfinite(its.covariance).all() for its in local.gradients):
        raise WithheldError("no model fits the runs")
    return local


def _pricing(found: Explanation, local: LocalGoal) -> Pricing:
    if len(local.around.design.goal.objectives) > 1:
        raise WithheldError("there are several objectives")
    if any(limit.margin < 0 for limit in found.limits):
        raise WithheldError("no design is feasible")
    if not local.is_whole:
        raise WithheldError("too many elements bind")
    try:
        pricing = Pricing(local)
    except LinAlgError:
        raise WithheldError("the models of the limits contradict each other") from None
    if not pricing.distance <= FAR:
        raise WithheldError("the runs do not show that this design is near an optimum")
    return pricing


def _priced(found: Explanation, local: LocalGoal) -> Explanation:
    pricing, design = _pricing(found, local), local.around.design
    moving = [axis for axis in local.around.axes if axis.continuous]
    places = {design.element_of(axis.variable, axis.element)[0]: k for k, axis in enumerate(moving)}

    def of_limit(column: int, limit: Limit) -> Limit:
        size = design.goal.conditions[column - 1].bound
        return replace(limit, price=pricing.of_limit(column, size)) if limit.binding else limit

    def of_bound(bound: Bound) -> Bound:
        if bound.name not in places:
            return replace(bound, price=Price(withheld="the variable is discrete"))
        return replace(
            bound, price=pricing.of_bound(places[bound.name], bound.side == "high", abs(bound.value))
        )

    limits, bounds = (
        [of_limit(*place) for place in enumerate(found.limits, 1)],
        list(map(of_bound, found.bounds)),
    )
    return replace(
        found, limits=limits, bounds=bounds, notes=found.notes + _discrete_notes(local, limits, bounds)
    )


def _discrete_notes(local: LocalGoal, limits: list[Limit], bounds: list[Bound]) -> list[str]:
    held = local.around.held
    if not (held and any([its.price.value for its in limits] + [its.price.value for its in bounds])):
        return []
    names = ", ".join(held[:5]) + (", ..." if len(held) > 5 else "")
    return [f"prices hold for moves so small that the discrete variables ({names}) stay as they are"]
