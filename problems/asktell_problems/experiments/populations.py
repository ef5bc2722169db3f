"""The hypervolume of a method's last population, which is what papers on several objectives report."""

import numpy as np

from asktell_algorithms import registry
from asktell_algorithms.generational import Generational
from asktell_problems.experiments.selection import Selection
from asktell_problems.problem import Problem


def final_volumes(problem: Problem, algorithm: Selection, budget: int, seed: int) -> dict[str, float]:
    """A run's final hypervolumes, as shares of the problem's `volume_box`.

    The clipped one counts nothing beyond that box.
    """
    import moocore

    assert problem.volume_box
    search, spent = registry.create(algorithm.name, algorithm.options, problem.task(budget), seed), 0
    assert isinstance(search, Generational)
    while spent < budget:
        keys, points = search.ask(search.batch_size, spent / budget)
        values = np.full((len(keys), problem.criteria.width), np.nan)  # what the budget cuts off has failed
        values[: budget - spent] = problem.evaluate(points[: budget - spent])
        search.tell(keys, values)
        spent += len(keys)
    search.ask(1, 1.0)  # which makes it take in the last batch
    scores, (best, worst) = search.method.population(), np.array(problem.volume_box)  # type: ignore[attr-defined]
    scaled, corner = (scores[scores[:, 0] == 0, 1:] - best) / (worst - best), np.ones(len(best))
    tables = {"hypervolume": scaled, "clipped_hypervolume": scaled.clip(0)}
    return {name: float(moocore.hypervolume(table, ref=corner)) for name, table in tables.items()}
