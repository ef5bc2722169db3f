"""What every simulated annealing shares."""

import math

from asktell_algorithms.jit import inlined
from asktell_algorithms.streams import Stream, uniform


def cooled(hot: float, cold: float, progress: float) -> float:
    """Geometrically."""
    return float(hot * (cold / hot) ** progress) if hot > 0 else 0.0


@inlined
def allowance(temperature: float, stream: Stream) -> float:
    """By how much the next move may be worse. Drawn beforehand, it lets an evaluation give up early."""
    return -temperature * math.log(1 - uniform(stream))
