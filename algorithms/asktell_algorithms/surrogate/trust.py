"""The trust region of `term_search`: how it grows and shrinks as steps turn out well or badly."""

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.state import Stateful

LARGEST_RADIUS = 1.2
SHRINK, GROW = 0.85, 1.5
GOOD, FAIR = 0.7, 0.1  # ratios of a step's real gain to the predicted one
LARGEST_SAFETY = 0.03


class Trust(Stateful):
    """The size of the box, and the margin of safe steps. Steps are given as offsets from their centre."""

    def __init__(self, radius: float, freedom: int) -> None:
        self.radius = radius  # half the side of the box
        # In many variables it takes more steps to correct the models, so the box gives way more slowly.
        self.shrink = SHRINK ** min(2.0, (10 / freedom) ** 0.5)
        self.safety = 1e-3  # how far inside the limits a safe step aims, in their scales
        self.poor_steps = 0  # in a row
        self.misled = 0  # poor steps in all
        self.failures: list[bool] = []  # of the latest eight steps
        self.idle_share = 0.5  # of the radius

    @property
    def is_near_crashes(self) -> bool:
        """Whether failures mark an edge. In many variables, some plane parts any few from the rest."""
        return sum(self.failures) >= 4

    def idle_length(self) -> float:
        """The length of the next variation while no gain is predicted. Each is shorter than the last."""
        self.idle_share = max(self.idle_share * self.shrink**0.5, 0.01)
        return self.idle_share * self.radius

    def note_step(self, offset: Floats, ratio: float) -> None:
        """Resizes the box after a step. `ratio` is that of its real gain to the predicted one."""
        length, self.failures = float(np.abs(offset).max()), [*self.failures[-7:], False]
        self.poor_steps = self.poor_steps + 1 if ratio < FAIR else 0
        if ratio > GOOD:
            self.radius = min(LARGEST_RADIUS, max(SHRINK * self.radius, GROW * length))
        elif ratio < FAIR:
            self.radius = self.shrink * float(np.clip(1.4 * length, 0.3 * self.radius, self.radius))
            self.misled += 1

    def note_safe_step(self, inside: bool) -> None:
        """Halves the margin if a safe step came out `inside` the limits, and doubles it otherwise."""
        self.failures = [*self.failures[-7:], False]
        self.safety = max(self.safety / 2, 1e-6) if inside else min(2 * self.safety + 1e-6, LARGEST_SAFETY)

    def note_failure(self, offset: Floats) -> None:
        """Notes a step whose run failed. One may be chance, so only the second in a row shrinks the box."""
        self.failures = [*self.failures[-7:], True]
        if self.failures[-2:] == [True, True]:
            self.radius = 0.8 * min(self.radius, 2 * float(np.abs(offset).max()))
