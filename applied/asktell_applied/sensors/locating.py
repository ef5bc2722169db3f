"""NSGA-II-DV-Hop (Wang and others, 2019), and the plain DV-Hop that it is measured against."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import asktell
from asktell_algorithms.arrays import Floats
from asktell_applied.sensors.network import Network

_POPULATION = 20
_FLAT = 1e-3  # beacons that spread by less across their line than this share of along it are in line


class Settings(NamedTuple):
    box: str = "all"  # the beacons whose ranges bound a node: "all", the nearest "three", or "none"
    objective: str = "both"  # or "f1"
    generations: int = 500
    seed: int = 1


class Sighting(NamedTuple):
    """What one node knows of the beacons that it reaches."""

    node: int
    beacons: Floats
    hops: Floats
    distances: Floats  # by each beacon's own mean hop


class Fix(NamedTuple):
    position: Floats  # NaN if it is not located
    misfits: tuple[float, float]
    status: str


def sightings_of(network: Network) -> Iterator[Sighting]:
    hops, beacons = network.hops_from_beacons(), network.positions[network.beacons]
    between = hops[:, network.beacons]
    apart = np.linalg.norm(beacons[:, None] - beacons, axis=2)
    metres, counts = (np.where(np.isfinite(between), table, 0).sum(axis=1) for table in (apart, between))
    sizes = np.where(counts > 0, metres / np.maximum(counts, 1), 2 * network.reach / 3)
    for node in np.flatnonzero(~network.beacons).tolist():
        reached = np.isfinite(hops[:, node])
        yield Sighting(node, beacons[reached], hops[reached, node], sizes[reached] * hops[reached, node])


def plain_dv_hop(sighting: Sighting) -> Floats:
    """The circles' equations, less the last one's, in the least squares."""
    if len(sighting.beacons) < 3:
        return np.full(2, np.nan)
    offsets, squares = sighting.beacons[:-1] - sighting.beacons[-1], sighting.distances**2
    right = np.square(offsets).sum(axis=1) + squares[-1] - squares[:-1]
    found: Floats = sighting.beacons[-1] + np.linalg.lstsq(2 * offsets, right, rcond=None)[0]
    return found


def located(network: Network, sighting: Sighting, settings: Settings) -> Fix:
    if len(sighting.beacons) < 3:
        return Fix(np.full(2, np.nan), (math.nan, math.nan), "too few beacons")
    box, status = _box(network, sighting, settings.box)
    spreads = np.linalg.svd(sighting.beacons - sighting.beacons.mean(axis=0), compute_uv=False)
    status = "beacons in line" if spreads[1] <= _FLAT * spreads[0] else status
    by_range, both = 2 * network.reach / 3 * sighting.hops, settings.objective == "both"
    problem = {
        "beacon_x": sighting.beacons[:, 0].tolist(),
        "beacon_y": sighting.beacons[:, 1].tolist(),
        "by_hop_size": sighting.distances.tolist(),
        "by_range": by_range.tolist() * both,
        "box": box.ravel().tolist(),
    }
    algorithm = {"population": _POPULATION, "crossover": 1.0, "mutation": "reset"}
    result = asktell.solve(
        "dv-hop-node",
        algorithm="nsga2",
        options=problem | algorithm | ({"front": _POPULATION} if both else {}),
        budget=_POPULATION * (settings.generations + 1),
        seed=settings.seed + sighting.node,
        threads=1,
    )
    best = min(result.front, key=lambda design: sum(design.values.values()))
    position = np.array([best.params["x"], best.params["y"]])
    distances = np.linalg.norm(sighting.beacons - position, axis=1)
    return Fix(position, (best.values["f1"], float(np.abs(distances - by_range).sum())), status)


def mean_error(network: Network, nodes: list[int], estimates: Floats) -> float:
    """The mean error in metres, over the nodes that are located and whose true place is known.

    It is NaN if there are none.
    """
    errors = np.linalg.norm(estimates - network.positions[nodes], axis=1)
    return float(errors[np.isfinite(errors)].mean()) if np.isfinite(errors).any() else math.nan


def _box(network: Network, sighting: Sighting, rule: str) -> tuple[Floats, str]:
    placed = network.positions[network.beacons]
    around = np.array([placed.min(axis=0) - network.reach, placed.max(axis=0) + network.reach])
    rows = sighting.hops.argsort(kind="stable")[: {"all": None, "three": 3, "none": 0}[rule]]
    spans = network.reach * sighting.hops[rows, None]
    lows, highs = [*(sighting.beacons[rows] - spans)], [*(sighting.beacons[rows] + spans)]
    fallback = around if network.field is None else network.field
    if network.field is not None or not len(rows):
        lows, highs = [*lows, fallback[0]], [*highs, fallback[1]]
    box = np.array([np.max(lows, axis=0), np.min(highs, axis=0)])
    if (box[0] > box[1] + 1e-6).any():  # a link is longer than the range
        return fallback, "links exceed the range"
    return np.sort(box, axis=0), "located"
