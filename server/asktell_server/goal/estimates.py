"""The answer of a noisy study: designs judged by the means of their runs, with luck discounted."""

from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.ranking import Criteria, leading
from asktell_proto.values import as_list
from asktell_server.runs.records import Trial

CAUTION = 2.0  # standard errors that are added to an objective, beyond what luck alone explains


class Estimate(NamedTuple):
    """A design of the answer, with the means of its runs. Without noise it has one run."""

    ids: Ints  # of the design's completed trials, in order
    values: Floats  # their means
    errors: Floats | None = None  # standard errors of those, once some design has been repeated


class DesignMeans(NamedTuple):
    """Runs grouped by their design."""

    means: Floats  # a row for each design
    first: Ints  # for each design, the place of its first run
    design: Ints  # for each run, the row of its design
    runs: Ints  # for each design, how many it has


def design_means(designs: Ints | Floats, values: Floats) -> DesignMeans:
    """The mean values of each design. Runs of one design share a number in `designs`."""
    _, first, design, runs = np.unique(designs, return_index=True, return_inverse=True, return_counts=True)
    # Summing differences keeps an output that has no noise exact, and so on the right side of its limit.
    means = np.zeros((len(runs), values.shape[1]))
    np.add.at(means, design, (values - values[first][design]) / runs[design, None])
    return DesignMeans(means + values[first], first, design, runs)


def best_designs(criteria: Criteria, ids: Ints, designs: Ints, values: Floats) -> list[Estimate]:
    """The best design or the front, in order of first id. Runs of one design share a number in `designs`."""
    if not len(ids):
        return []
    means, _, design, runs = design_means(designs, values)
    freedom = len(ids) - len(runs)
    with np.errstate(over="ignore"):
        noise = np.sqrt(np.minimum(np.square(values - means[design]).sum(axis=0), 1e300) / max(1, freedom))
    errors = noise / np.sqrt(runs)[:, None]

    # The luckiest of n draws is about sqrt(2 ln n) deviations off. A design drew among those as well tried.
    draws = len(runs) - np.searchsorted(np.sort(runs), runs)
    luck = np.sqrt(2 * np.log(draws))[:, None]
    # Few repeats may understate the noise: this is about its upper 95 % limit, as a multiple.
    understated = 1 + max(1, freedom) ** -0.5 + 3 / max(1, freedom)
    doubts = [(understated, CAUTION)] * criteria.objectives
    doubts += [(not limit.equality, 0.0) for limit in criteria.limits]
    weights, extra = np.array(doubts, dtype=np.float64).T
    scores = criteria.scores(means + errors * (weights * luck + extra))
    if scores[:, 0].min() > 0:  # nothing is feasible beyond doubt
        scores = criteria.scores(means + errors * (luck + extra) * (extra > 0))
    estimates = [
        Estimate(ids[design == row], means[row], errors[row] if freedom else None) for row in leading(scores)
    ]
    return sorted(estimates, key=lambda estimate: int(estimate.ids[0]))


def mean_trial(runs: list[Trial], estimate: Estimate) -> Trial:
    """Returns the first run of a design, with the mean values and outputs of all its runs."""
    doubted, caution = sum(bool(run.caution) for run in runs), runs[0].caution
    if 0 < doubted < len(runs):
        caution = f"this simulator did not make {doubted} of the {len(runs)} runs in its mean"
    outputs = mean_outputs([run.outputs or {} for run in runs])
    return runs[0]._replace(values=estimate.values, outputs=outputs, caution=caution)


def mean_outputs(runs: list[dict[str, Any]]) -> dict[str, Any]:
    """Returns the first run's outputs, with means for those that are numbers or vectors in every run."""
    means = dict(runs[0])
    for name, first in runs[0].items():
        column: list[Any] = [run.get(name) for run in runs]
        if any(value != first for value in column) and all(
            _shape(value) == _shape(first) for value in column
        ):
            means[name] = first if _shape(first) is None else np.mean(column, axis=0).tolist()
    return means


def _shape(value: Any) -> tuple[int, ...] | None:
    """The shape of an output that is a number or a vector of numbers, and None for any other."""
    elements = as_list(value)
    return np.shape(value) if all(isinstance(element, int | float) for element in elements) else None
