"""Linear analysis of a pin-jointed truss, in the plane or in space."""

from collections.abc import Mapping, Sequence

import numpy as np

from asktell_algorithms.arrays import Floats

LoadCase = Mapping[int, Sequence[float]]  # the force on each loaded node


class Truss:
    def __init__(
        self,
        nodes: Sequence[Sequence[float]],
        bars: Sequence[tuple[int, int]],
        supports: Sequence[int],
        load_cases: Sequence[LoadCase],
        modulus: float,
    ) -> None:
        places, (first, second) = np.array(nodes, dtype=float), np.array(bars).T
        along = places[second] - places[first]
        free = np.setdiff1d(np.arange(len(places)), supports)
        self.lengths: Floats = np.linalg.norm(along, axis=1)
        self._modulus, self._shape = modulus, (len(load_cases), len(free), places.shape[1])

        strain = np.zeros((len(bars), *places.shape))  # of each bar, for a unit move of each node
        strain[np.arange(len(bars)), second] = along / self.lengths[:, None] ** 2
        strain[np.arange(len(bars)), first] = -along / self.lengths[:, None] ** 2
        self._strain = strain[:, free].reshape(len(bars), -1)

        forces = np.zeros((len(load_cases), *places.shape))
        for case, loads in zip(forces, load_cases, strict=True):
            case[list(loads)] = list(loads.values())
        self._forces = forces[:, free].reshape(len(load_cases), -1).T

    def solve(self, areas: Floats) -> tuple[Floats, Floats]:
        """The stresses by load case and bar, and the displacements by load case, free node and axis."""
        stiffness = self._strain.T * (self._modulus * areas * self.lengths) @ self._strain
        moves = np.linalg.solve(stiffness, self._forces)
        return (self._modulus * self._strain @ moves).T, moves.T.reshape(self._shape)
