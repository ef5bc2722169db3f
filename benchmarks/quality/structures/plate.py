"""Finite elements for a flat steel plate that stretches and bends, in newtons, millimetres and tonnes.

The elements are equal rectangles: bilinear in the plane, and Mindlin's out of it, with the shear of MITC4.
A node has five freedoms: its moves along x, y and z, and the slopes of its normal towards x and y.
"""

import itertools

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from asktell_algorithms.arrays import Bools, Floats

MODULUS, POISSON, DENSITY = 210e3, 0.3, 7.85e-9
FREEDOMS = 5
X, Y, Z, SLOPE_X, SLOPE_Y = range(FREEDOMS)
ELASTICITY = (
    MODULUS / (1 - POISSON**2) * np.array([[1, POISSON, 0], [POISSON, 1, 0], [0, 0, (1 - POISSON) / 2]])
)
SHEAR_MODULUS = 5 / 6 * MODULUS / (2 + 2 * POISSON)
CORNERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])  # in the order of the nodes' numbers
GAUSS = (-(3**-0.5), 3**-0.5)
RIGID = 1e20  # the stiffness of a support
INVERSE_ITERATIONS = 20


class Plate:
    def __init__(self, length: float, width: float, held: Bools) -> None:
        """`held` says which freedoms are supported, by node along x, node along y and freedom."""
        nodes = np.arange(held[..., 0].size).reshape(held.shape[:2])
        corners = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:]], axis=-1)
        self._freedoms = (FREEDOMS * corners.reshape(-1, 4, 1) + np.arange(FREEDOMS)).reshape(
            -1, 4 * FREEDOMS
        )
        self._sides = np.array([length, width]) / corners.shape[:2]
        self._held, self.element_area = held.ravel(), float(self._sides.prod())

        self._by_thickness, self._by_cube = np.zeros(
            (2, 4 * FREEDOMS, 4 * FREEDOMS)
        )  # an element's stiffness
        for place in itertools.product(GAUSS, GAUSS):
            stretch, curvature = self._strain(place, X, Y), self._strain(place, SLOPE_X, SLOPE_Y)
            shear = self._shear(place)
            energy = stretch.T @ ELASTICITY @ stretch + SHEAR_MODULUS * shear.T @ shear
            self._by_thickness += self.element_area / 4 * energy
            self._by_cube += self.element_area / 4 * curvature.T @ ELASTICITY @ curvature / 12

    def solve(self, thickness: Floats, loads: Floats) -> tuple[Floats, Floats, float]:
        """Analyses the plate, given each element's thickness and the forces by load case and freedom.

        Returns von Mises' stress by face, load case and element; the deflection by load case and node;
        and the lowest natural frequency.
        """
        factor = cholesky_banded(self._stiffness(thickness), lower=True)
        moves = cho_solve_banded((factor, True), loads.T).T
        stretching, bending = (
            moves[:, self._freedoms] @ (ELASTICITY @ self._strain((0, 0), *pair)).T
            for pair in ((X, Y), (SLOPE_X, SLOPE_Y))
        )
        faces = np.array([stretching + side * thickness[:, None] / 2 * bending for side in (1, -1)])
        xx, yy, xy = np.moveaxis(faces, -1, 0)
        von_mises = np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2)
        return von_mises, moves[:, Z::FREEDOMS], self._frequency(thickness, factor)

    def _stiffness(self, thickness: Floats) -> Floats:
        """The lower bands of the whole plate's matrix."""
        rows, columns = np.tril_indices(4 * FREEDOMS)
        entries = np.outer(thickness, self._by_thickness[rows, columns])
        entries += np.outer(thickness**3, self._by_cube[rows, columns])
        offsets = self._freedoms[:, rows] - self._freedoms[:, columns]
        bands = np.zeros((offsets.max() + 1, len(self._held)))
        np.add.at(bands, (offsets, self._freedoms[:, columns]), entries)
        bands[0, self._held] += RIGID
        return bands

    def _frequency(self, thickness: Floats, factor: Floats) -> float:
        masses = np.zeros(len(self._held))
        np.add.at(
            masses, self._freedoms[:, Z::FREEDOMS], DENSITY * self.element_area / 4 * thickness[:, None]
        )
        mode = np.ones(len(masses))
        for _ in range(INVERSE_ITERATIONS):
            mode = cho_solve_banded((factor, True), masses * mode / np.sqrt(masses @ mode**2))
        return float((masses @ mode**2) ** -0.25 / (2 * np.pi))

    def _shapes(self, place: tuple[float, float]) -> tuple[Floats, Floats]:
        """The four shape functions and their gradients, at a place from -1 to 1 along each side."""
        halves = (1 + CORNERS * place) / 2
        return halves.prod(axis=1), (CORNERS * halves[:, ::-1] / self._sides).T

    def _strain(self, place: tuple[float, float], along_x: int, along_y: int) -> Floats:
        _, (by_x, by_y) = self._shapes(place)
        strain = np.zeros((3, 4, FREEDOMS))
        strain[0, :, along_x], strain[1, :, along_y] = by_x, by_y
        strain[2, :, along_x], strain[2, :, along_y] = by_y, by_x
        return strain.reshape(3, -1)

    def _shear(self, place: tuple[float, float]) -> Floats:
        """Each of the two shears is taken halfway along its own axis, or thin plates would lock."""
        shear = np.zeros((2, 4, FREEDOMS))
        for axis, (halfway, slope) in enumerate((((0, place[1]), SLOPE_X), ((place[0], 0), SLOPE_Y))):
            values, gradients = self._shapes(halfway)
            shear[axis, :, Z], shear[axis, :, slope] = gradients[axis], values
        return shear.reshape(2, -1)
