"""The part of a study's status that belongs to its search."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from asktell_algorithms.arrays import Ints


@dataclass
class SearchStatus:
    """What a study can know of its search without loading the algorithm. Field names are stored."""

    chosen: str = ""  # the search that `auto` has chosen
    restarts: int = 0
    fruitless_restarts: int = 0  # restarts since the last new design
    idle: int = 0  # candidates that were known or withheld since the last new design or restart
    least_violation: float | None = None  # of the known constraints, among those idle candidates
    term_sizes: list[int] = field(default_factory=list)  # see `goal.terms.sizes`; replaced, never changed
    generation_size: int = 0  # the largest so far, of an algorithm that has generations
    converged: bool | None = None  # what the algorithm says; None if it never says
    best_seen: int = 0  # the last trial that was the best when the algorithm was told of it

    def has_converged(self, best: Sequence[int] | Ints, noisy: bool) -> bool:
        """Whether the algorithm says that it has converged, and has been told of a `best` trial.

        Under noise the best single run is luck, so the algorithm need not know of it.
        """
        return bool(self.converged and (noisy or self.best_seen in best))
