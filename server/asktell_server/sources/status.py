"""What is stored of a search beside its journal."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from asktell_algorithms.arrays import Ints


@dataclass
class SearchStatus:
    """A study reads it without loading the algorithm."""

    chosen: str = ""  # by `auto`
    restarts: int = 0
    fruitless_restarts: int = 0  # since the last new design
    idle: int = 0  # candidates since the last new design or restart
    least_violation: float | None = None  # among those, of the withheld
    term_sizes: list[int] = field(default_factory=list)  # see `goal.terms.sizes`; replaced, never changed
    generation_size: int = 0  # the largest so far, of an algorithm that has generations
    converged: bool | None = None  # the algorithm's word; None if it never says
    best_seen: int = 0  # the last trial that it was told while that was the best

    def has_converged(self, best: Sequence[int] | Ints, noisy: bool) -> bool:
        """The word of an algorithm that was never told the best trial does not count."""
        return bool(self.converged and (noisy or self.best_seen in best))
