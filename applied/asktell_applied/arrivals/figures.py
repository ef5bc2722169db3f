"""The figures of the protocol, on a public line and on made-up gathers."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_applied.arrivals.gather import Gather, synthetic_gather
from asktell_applied.arrivals.picking import Settings, picked
from asktell_applied.arrivals.reference import errors_of, read_reference, times_for
from asktell_applied.tool import need_extra, reference_file, text_of
from asktell_problems.experiments.selection import Selection
from asktell_problems.instances import Instances


class Scores:
    def check(self, case: Selection, instances: Instances) -> None:
        next(_shots(case, 1, instances))

    def figures(
        self, options: Mapping[str, Any], case: Selection, seed: int, instances: Instances
    ) -> dict[str, float]:
        errors, inside, excess = [], [], []
        for gather, true in _shots(case, seed, instances):
            picks = picked(gather, Settings(**options, seed=seed))
            errors.append(errors_of(picks.times, true))
            inside.append(((picks.windows[:, 0] <= true) & (true < picks.windows[:, 1]))[np.isfinite(true)])
            excess.append(picks.costs[0] / picks.costs[-1] if picks.costs else 1.0)
        return {
            "percent_within_5_ms": 100 * float((np.concatenate(errors) <= 5).mean()),
            "median_error_in_ms": float(np.median(np.concatenate(errors))),
            "percent_inside_the_window": 100 * float(np.concatenate(inside).mean()),
            "swarm_cost_over_final": float(np.mean(excess)),
        }


def _shots(case: Selection, seed: int, instances: Instances) -> Iterator[tuple[Gather, Floats]]:
    if case.name == "synthetic-gather":
        yield synthetic_gather(case.options["noise"], seed)
        return
    need_extra("seismic")
    from asktell_applied.arrivals.segy import Survey

    reference = read_reference(text_of(reference_file(instances, f"seismic/{case.name}-picks.csv")), [])
    with Survey(reference_file(instances, f"seismic/{case.name}.sgy"), "FieldRecord", None) as survey:
        yield from ((gather, times_for(gather, reference)) for gather in map(survey.gather, survey.shots))


FPSF = Scores()
