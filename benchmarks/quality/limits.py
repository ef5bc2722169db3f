"""A limit on an output that may be a vector, as asktell and as its peers are given it."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from asktell_algorithms.arrays import Floats


class Sense(Enum):
    """The values are the constraint's text in a study."""

    AT_MOST = "{output} <= {bound}"
    AT_LEAST = "{output} >= {bound}"
    WITHIN = "abs({output}) <= {bound}"


@dataclass(frozen=True)
class Limit:
    output: str
    size: int  # of the output; one of size 1 is told as a number
    sense: Sense
    bound: float  # not negative

    def __str__(self) -> str:
        return self.sense.value.format(output=self.output, bound=self.bound)

    def excess(self, values: Floats) -> Floats:
        """How far each element is beyond the bound, as a share of it. A bound of zero counts as 1."""
        values = np.abs(values) if self.sense is Sense.WITHIN else values
        beyond = self.bound - values if self.sense is Sense.AT_LEAST else values - self.bound
        return beyond / (self.bound or 1.0)
