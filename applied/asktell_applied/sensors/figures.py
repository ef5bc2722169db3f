"""The paper's protocol: the error of both methods, in per cent of the range."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from asktell_applied.sensors import locating
from asktell_applied.sensors.network import LAYOUTS, Network, drawn, links_within, read_nodes
from asktell_applied.tool import reference_file, text_of
from asktell_problems.experiments.selection import Selection
from asktell_problems.instances import Instances


class Errors:
    def __init__(self, optimized: bool) -> None:
        self._optimized = optimized

    def check(self, case: Selection, instances: Instances) -> None:
        _network(case, 1, instances)

    def figures(
        self, options: Mapping[str, Any], case: Selection, seed: int, instances: Instances
    ) -> dict[str, float]:
        network, settings = _network(case, seed, instances), locating.Settings(**options, seed=1000 * seed)
        sightings = list(locating.sightings_of(network))
        estimates = [
            locating.located(network, one, settings).position
            if self._optimized
            else locating.plain_dv_hop(one)
            for one in sightings
        ]
        metres = locating.mean_error(network, [one.node for one in sightings], np.array(estimates))
        return {"error": 100 * metres / network.reach}


def _network(case: Selection, seed: int, instances: Instances) -> Network:
    reach = float(case.options.get("range", 25))
    if case.name in LAYOUTS:
        return drawn(case.name, seed, reach)
    network = read_nodes(text_of(reference_file(instances, f"wsn/{case.name}.csv")), reach, [])
    field = np.array([network.positions.min(axis=0), network.positions.max(axis=0)])
    return network._replace(links=links_within(network.positions, reach), field=field)


NSGA2_DV_HOP, DV_HOP = Errors(optimized=True), Errors(optimized=False)
