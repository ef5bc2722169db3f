"""What a round of a yield check does.

If the plain builds fail often enough for the budget, it runs more of them and counts. Otherwise it chooses
runs for its models, until those are sure or prove useless.
"""

import enum

import numpy as np

from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.yields.choosing import Chooser
from asktell_server.analysis.yields.counting import binomial_share
from asktell_server.analysis.yields.forecast import Forecast
from asktell_server.analysis.yields.model import LimitModel, can_model
from asktell_server.analysis.yields.runs import Runs

_WORTH_COUNTING = 20  # it counts if the rest of the budget is likely to bring so many failures
_COMMON = 0.15  # if the user gave no number of runs, the least share of failures that is counted
_MOST_CHOSEN = 200
_EXACT = 0.02  # a model is exact if its error is below this share of its term's spread
_NEGLIGIBLE = 1e-8  # a share of failures that is not worth narrowing down


class Next(enum.Enum):
    """What a round does if it chooses no builds."""

    PLAIN = enum.auto()  # run plain builds, to count their failures
    NOTHING = enum.auto()  # the yield is known well enough


def decide(runs: Runs, method: pb.YieldMethod, until_sure: bool, budget: int) -> Next | Chooser:
    """What to do after these runs. A `Chooser` means that the round runs the builds which that chooses."""
    seen = binomial_share(runs.plain_failures, len(runs.plain))
    is_count_sure = seen.width <= min(0.14, seen.value / 2)
    counting = Next.NOTHING if until_sure and is_count_sure else Next.PLAIN
    if method == pb.YIELD_METHOD_SAMPLING or not can_model(runs):
        return counting
    # The share of failures from which a count serves better than models, unless the user asked for those.
    if method == pb.YIELD_METHOD_MODEL:
        common = np.inf
    else:
        common = max(_COMMON if until_sure else 0.0, _WORTH_COUNTING / (budget - runs.chosen))
    if runs.plain_failures >= 2 and seen.value >= common:
        return counting
    forecast = Forecast(LimitModel(runs), rough=True)
    if forecast.modelled.low >= common and runs.chosen <= budget // 10:
        return counting
    return _for_models(forecast, until_sure, budget) or counting


def _for_models(forecast: Forecast, until_sure: bool, budget: int) -> Next | Chooser | None:
    """What to do next if the yield is to come from models. None if only a count can tell more."""
    chooser, model, dim = Chooser(forecast, budget), forecast.model, forecast.model.scattered.dim
    chosen, value = model.runs.chosen, forecast.modelled.value

    def can_choose(chooser: Chooser, most: int = _MOST_CHOSEN) -> bool:
        """Whether it has a build to offer, and fewer than `most` have been chosen."""
        return chosen < most and bool(len(chooser.choose(np.empty((0, dim)), chosen, 1)))

    if len(model.crashes.second_runs) and can_choose(chooser):
        return chooser
    is_worse_than_a_count = forecast.modelled.width > binomial_share(0, budget - chosen).width + value
    if forecast.distrust or is_worse_than_a_count:
        return chooser if can_choose(chooser, 8 if model.uninformative else 30 + 3 * dim) else None
    if model.crashes.are_at_random:
        return chooser if forecast.doubt > forecast.failing.width / 4 and can_choose(chooser) else None
    # If it may stop when it likes, it allows more doubt as the runs add up, since they then add little.
    allowed = 0.1 + (chosen / (80 + 4 * dim)) ** 2 if until_sure else 0.02
    is_unsure = forecast.doubt > max(allowed * min(value, 1 - value), _NEGLIGIBLE)
    # Kinks can look smooth in a few runs, so a model that is not exact must stand more of them.
    is_rough = model.terms is not None and model.terms.errors.max() > _EXACT
    least_chosen = min(20 + 4 * dim, 50) if is_rough else 0
    if can_choose(chooser, _MOST_CHOSEN if is_unsure else least_chosen):
        return chooser
    # The models are sure, but only of where runs have been.
    explorer = Chooser(forecast, budget, only_exploring=True)
    most_explored = min(12 + 6 * dim, 60) if until_sure else _MOST_CHOSEN // 2
    if model.scattered.limits.need_runs and can_choose(explorer, most_explored):
        return explorer
    return Next.NOTHING if until_sure else Next.PLAIN
