"""Judges whether a search has converged, is still gaining, or is stuck.

It goes by a study's status and its last few results, so reading a study never loads the algorithm.
"""

from typing import NamedTuple

import numpy as np

from asktell_proto import optimizer_pb2 as pb
from asktell_server.definition import Definition
from asktell_server.goal.ranking import Ranking
from asktell_server.runs.builds import ids_in
from asktell_server.study.status import Status

WORTHWHILE = 1e-3  # a gain must be this share of the best value, or of all gains so far if that is less
LEAST_WINDOW = 20  # results
LEAST_RESULTS = 10  # since the last revision, before a search can be said to be gaining
_GENERATIONS = 10  # in the window of a method that has them
_GAINS_KEPT = 8  # in one window
_LAST_RUNS = 100  # at most, that are looked at for a cause


class Verdict(NamedTuple):
    """The state of a search, with a sentence for the user. The default means that it is too early to say."""

    state: pb.ConvergenceState = pb.CONVERGENCE_STATE_UNSPECIFIED
    detail: str = ""


class Gain(NamedTuple):
    """The best trial as it was after so many results. A study's status keeps the latest few, as lists."""

    told: float
    violation: float
    objective: float


def window(definition: Definition, status: Status, told: int) -> int:
    """How many results without a worthwhile gain mean that a search is stuck."""
    gradients = 3 * (definition.space.width + 1)
    return max(LEAST_WINDOW, gradients, _GENERATIONS * status.search.generation_size, told // 10)


def note_gain(definition: Definition, ranking: Ranking, status: Status, told: int) -> None:
    """Adds a change of the best trials to the status's gains, if it is worthwhile.

    `told` is the number of results by then. Gains that lie close together are merged, and those before the
    window are dropped, so the list stays short.
    """
    new, gains = Gain(told, ranking.violation, ranking.objective), list(map(Gain._make, status.gains))
    if status.first_feasible is None and not new.violation:
        status.first_feasible = new.objective
    if gains and not _is_worthwhile(definition, status, gains[-1], new):
        return
    span = window(definition, status, told)
    is_crowded = len(gains) > 1 and told - gains[-2].told < span / _GAINS_KEPT
    if is_crowded or (gains and gains[-1].told == told):
        gains.pop()
    status.gains = list(map(list, _lately([*gains, new], told - span)))


def has_converged(definition: Definition, ranking: Ranking, status: Status) -> bool:
    """Whether the answer is feasible, and the algorithm or a fit's refinement says it has converged."""
    is_settled = status.settled and status.refined in ranking.best
    says_so = is_settled or status.search.has_converged(ranking.best, definition.spec.noisy)
    return says_so and ranking.is_feasible()


def verdict_on(
    definition: Definition,
    ranking: Ranking,
    status: Status,
    told: int,
    running: int,
    next_id: int,
    exhausted: bool,
) -> Verdict:
    """Judges a search after `told` results. It is `exhausted` if every allowed design has a trial.

    `next_id` is the id that the study's next trial will get.
    """
    if has_converged(definition, ranking, status):
        detail = "a local search has ended at the best design, and nothing better has been found since"
        return Verdict(pb.CONVERGENCE_STATE_CONVERGED, detail)
    if exhausted and not running:
        if ranking.is_feasible():
            return Verdict(pb.CONVERGENCE_STATE_CONVERGED, "every allowed design has been tried")
        return Verdict(pb.CONVERGENCE_STATE_STUCK, "no allowed design has turned out feasible")

    span = window(definition, status, told)
    since = told - int(status.gains[-1][0] if status.gains else status.last_gain)
    # Builds only check a design's reliability. They cannot bring a gain, so they say nothing of the search.
    latest = range(next_id - running - since, next_id - running)
    fruitless = since - sum(trial_id in latest for trial_id in ids_in(status.builds))
    if fruitless >= span:
        cause = _cause(definition, ranking, min(since, _LAST_RUNS), running)
        if cause or not definition.spec.noisy:  # under noise, the best single run shows luck and not progress
            detail = cause or f"the last {fruitless} results brought no worthwhile gain"
            return Verdict(pb.CONVERGENCE_STATE_STUCK, detail)
    fresh = told - status.told_before_revision
    too_early = fresh < LEAST_RESULTS or 2 * since > fresh  # not stuck yet, and hardly gaining
    if too_early or definition.spec.noisy or not len(ranking.best):
        return Verdict()
    if status.end_reason == pb.STOP_REASON_NO_NEW_POINTS:
        return Verdict(pb.CONVERGENCE_STATE_STUCK, "the algorithm finds no new design")
    gains = _lately(list(map(Gain._make, status.gains)), told - span)
    return Verdict(pb.CONVERGENCE_STATE_GAINING, _progress(definition, ranking, gains, told, since))


def _is_worthwhile(definition: Definition, status: Status, old: Gain, new: Gain) -> bool:
    if old.violation or status.first_feasible is None:
        return new.violation < (1 - WORTHWHILE) * old.violation
    scale = min(abs(old.objective), status.first_feasible - old.objective)
    return len(definition.goal.objectives) > 1 or old.objective - new.objective > WORTHWHILE * scale


def _lately(gains: list[Gain], start: int) -> list[Gain]:
    """The gains after `start` results, and the one that stood at that time."""
    return gains[max(0, sum(gain.told <= start for gain in gains) - 1) :]


def _cause(definition: Definition, ranking: Ranking, count: int, running: int) -> str:
    """Why the last `count` results brought nothing, if they show it."""
    values = ranking.latest_values(count + running)
    completed = values[~np.isnan(values[:, 0])]
    if not len(completed):
        return "its last runs all failed"
    if not ranking.is_feasible():
        return "no feasible design has been found, and the violation has stopped falling"
    if not definition.goal.criteria.violation(completed).all():
        return ""
    some_failed = len(completed) < len(values) - running
    return "its last runs were all infeasible" + (" or failed" if some_failed else "")


def _progress(definition: Definition, ranking: Ranking, gains: list[Gain], told: int, since: int) -> str:
    """Says in words what a search that is gaining has gained lately."""
    now = Gain(told, ranking.violation, ranking.objective)
    feasible = [gain for gain in gains if not gain.violation]
    when = f"{since} results ago" if since > 1 else "in the last two results"
    if now.violation:
        return f"no design is feasible yet, but the least violation fell {when}"
    if len(definition.goal.objectives) > 1:
        return f"the front changed {when}"
    if len(feasible) < 2:
        return f"the best improved {when}"
    then = feasible[0]
    gain = then.objective - now.objective
    share = f" ({100 * gain / abs(then.objective):.3g} %)" if gain < abs(then.objective) else ""
    return f"the best improved by {gain:.3g}{share} in the last {told - int(then.told)} results"
