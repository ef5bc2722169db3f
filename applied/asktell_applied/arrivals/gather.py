"""One shot's traces, and made-up ones whose arrivals are known."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints


class Gather(NamedTuple):
    shot: int
    numbers: Ints  # of the traces
    samples: Floats  # a row for each trace
    interval: float  # ms, as are the delays
    delays: Floats  # from the shot to each trace's first sample
    sources: Floats  # for each trace: the place along the line, and the elevation; as is the next
    receivers: Floats


def synthetic_gather(noise: float, seed: int) -> tuple[Gather, Floats]:
    """Two layers under 96 geophones. Also returns the true arrivals, in ms."""
    places = 10.0 * np.arange(1, 97)
    arrivals = np.minimum(places / 800, places / 2500 + 0.06)
    since = (0.002 * np.arange(1000) - arrivals[:, None]).clip(0)
    samples = np.sin(2 * np.pi * 30 * since) * np.exp(-30 * since)
    samples += np.random.default_rng([seed, 15]).normal(0, noise, samples.shape)
    ground = np.zeros((96, 2))
    return Gather(
        1, np.arange(1, 97), samples, 2.0, np.zeros(96), ground, ground + np.outer(places, [1, 0])
    ), 1000 * arrivals
