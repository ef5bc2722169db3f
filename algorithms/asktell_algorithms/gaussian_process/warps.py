"""Transformations of outputs that span decades, which make them easier to model."""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats


@dataclass(frozen=True)
class Warp:
    """`knee * asinh((y - offset) / knee)`: linear within a knee of the offset, and logarithmic beyond.

    It keeps the order of the outputs and, with no offset, a constraint's sign.
    """

    knees: Floats
    offsets: Floats

    def __call__(self, outputs: Floats) -> Floats:
        return self.knees * np.arcsinh((outputs - self.offsets) / self.knees)

    def slope(self, outputs: Floats) -> Floats:
        """Its derivative at these outputs."""
        slope: Floats = 1 / np.hypot(1.0, (outputs - self.offsets) / self.knees)
        return slope

    def undone(self, warped: Floats) -> Floats:
        """The outputs that have these warped values."""
        return self.offsets + self.knees * np.sinh(np.clip(warped / self.knees, -30, 30))


def typical_sizes(outputs: Floats, least_share: float = 1e-9) -> Floats:
    """The median size of each column, by which knees are placed. It is never zero.

    `least_share` of the column's largest size is added, in case most of its values are zero.
    """
    sizes = np.abs(outputs)
    typical: Floats = np.median(sizes, axis=0) + least_share * sizes.max(axis=0) + 1e-100
    return typical
