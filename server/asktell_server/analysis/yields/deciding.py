"""What a round of a yield check does.

If the plain builds fail often enough for the budget, it runs more of them and counts. Otherwise it chooses
runs for its models, until those are sure or prove useless.
"""

import enum

import numpy as np

from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.yields.choosing import Chooser
from asktell_server.analysis.yields.counting import counted
from asktell_server.analysis.yields.model import LimitModel, can_model
from asktell_server.analysis.yields.modelling import Forecast
from asktell_server.analysis.yields.runs import Runs

_WORTH_COUNTING = 20  # failures that the budget is likely to bring
_COMMON = 0.15  # without a number of runs, a share of failures that is counted
_MOST_CHOSEN = 200
_EXACT = 0.02  # the error of a model, beside the spread of its term
_NEGLIGIBLE = 1e-8  # a share of failures that is not worth narrowing down


class Next(enum.Enum):
    PLAIN = enum.auto()
    NOTHING = enum.auto()


def decide(runs: Runs, method: pb.YieldMethod, until_sure: bool, budget: int) -> Next | Chooser:
    seen = counted(runs.plain_failures, len(runs.plain))
    is_count_sure = seen.width <= min(0.14, seen.value / 2)
    counting = Next.NOTHING if until_sure and is_count_sure else Next.PLAIN
    if method == pb.YIELD_METHOD_SAMPLING or not can_model(runs):
        return counting
    common = np.inf if method else max(_COMMON * until_sure, _WORTH_COUNTING / (budget - runs.chosen))
    if runs.plain_failures >= 2 and seen.value >= common:
        return counting
    forecast = Forecast(LimitModel(runs), rough=True)
    if forecast.modelled.low >= common and runs.chosen <= budget // 10:
        return counting
    return _for_models(forecast, until_sure, budget) or counting


def _for_models(forecast: Forecast, until_sure: bool, budget: int) -> Next | Chooser | None:
    """None if only a count can tell more."""
    chooser, model, dim = Chooser(forecast, budget), forecast.model, forecast.model.subject.dim
    chosen, value = model.runs.chosen, forecast.modelled.value

    def has_run(chooser: Chooser, most: int = _MOST_CHOSEN) -> bool:
        return chosen < most and bool(len(chooser.choose(np.empty((0, dim)), chosen, 1)))

    if len(model.crashes.to_try) and has_run(chooser):
        return chooser
    is_worse_than_a_count = forecast.modelled.width > counted(0, budget - chosen).width + value
    if forecast.objection or is_worse_than_a_count:
        return chooser if has_run(chooser, 8 if model.blind else 30 + 3 * dim) else None
    if model.crashes.are_anywhere:
        return chooser if forecast.doubt > forecast.failing.width / 4 and has_run(chooser) else None
    # Left to itself it asks less as the runs add up, since they are then adding little.
    allowed = 0.1 + (chosen / (80 + 4 * dim)) ** 2 if until_sure else 0.02
    is_unsure = forecast.doubt > max(allowed * min(value, 1 - value), _NEGLIGIBLE)
    # Kinks can look smooth in a few runs, so a model that is not exact must stand more of them.
    is_rough = model.terms is not None and model.terms.errors.max() > _EXACT
    if has_run(chooser, _MOST_CHOSEN if is_unsure else min(20 + 4 * dim, 50) * is_rough):
        return chooser
    # The models are sure, but only of where runs have been.
    scouts = Chooser(forecast, budget, only_scouts=True)
    if model.subject.limits.need_runs and has_run(
        scouts, min(12 + 6 * dim, 60) if until_sure else _MOST_CHOSEN // 2
    ):
        return scouts
    return Next.NOTHING if until_sure else Next.PLAIN
