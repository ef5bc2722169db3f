"""Longitude and latitude as metres east and north of a place, over the few kilometres of a site."""

import math
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require

_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3  # WGS 84


class Plane(NamedTuple):
    longitude: float
    latitude: float

    @property
    def _metres_per_degree(self) -> Floats:
        squeeze = 1 - _ECCENTRICITY_SQUARED * math.sin(math.radians(self.latitude)) ** 2
        east, north = math.cos(math.radians(self.latitude)), (1 - _ECCENTRICITY_SQUARED) / squeeze
        return np.radians([east, north]) * (_RADIUS / math.sqrt(squeeze))

    def metres(self, degrees: Floats) -> Floats:
        return _wrapped(degrees - self) * self._metres_per_degree

    def degrees(self, metres: Floats) -> Floats:
        return _wrapped(metres / self._metres_per_degree + self)


def plane_at(degrees: Floats) -> Plane:
    """A plane that touches the globe in the middle of these rows of longitude and latitude."""
    require((np.abs(degrees) <= (360, 89)).all(), "a longitude is beyond 360, or a latitude beyond 89")
    return Plane(*(degrees[0] + _wrapped(degrees - degrees[0]).mean(axis=0)).tolist())


def _wrapped(degrees: Floats) -> Floats:
    return np.where(np.abs(degrees) > 180, (degrees + 180) % 360 - 180, degrees)
