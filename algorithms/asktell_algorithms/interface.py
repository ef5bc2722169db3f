"""The one interface that drivers see."""

from typing import NamedTuple, Protocol

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.state import State


class Candidates(NamedTuple):
    keys: Ints  # what to tell each under; never repeated by one algorithm
    points: Floats


class Algorithm(Protocol):
    """Made as `cls(task, options, rng)`, where `options` is an instance of the dataclass `cls.Options`.

    The same calls must always give the same candidates: that is how a server rebuilds it after a restart.
    Its first candidates are the task's start points, as many as it has room for.

    If it sets `order_free`, its candidates are the same however early they are asked for and in whatever
    order they are told, so quick workers may fetch some ahead. If it has `diagnostics`, a dictionary of
    numbers, a study records each new one that it finds there after an ask.

    If it sets `uses_terms`, a study calls `tell(keys, values, points, terms=Terms(...))`, with a row of terms
    for each key (see `terms`). The keyword is left out while no success has shown how many terms there are,
    and always if `Task.parts` is empty.

    If it has `learn`, a study calls `learn(points, values, hints)` with results of designs that it did not
    propose: earlier runs before its first ask, in place of start points, and later those that users try.
    If `hints` is true, the designs are no longer allowed: they may guide the search, but none is its best.
    It gets `terms` as `tell` does. While `learn` is absent or None, a study makes the algorithm anew from the
    best trials whenever such a result is the best.

    If it has `converged`, that is true while the best design is where a local search has ended. It may turn
    true in an ask, which still returns candidates: a study that stops there keeps them until it goes on.
    If it has `generation_size`, a study reads as stuck only after ten such generations without a gain.
    If it has `ask_cost`, a candidate counts as so many more calls towards the next snapshot, which keeps a
    restart quick although asks are slow. One call stands for about two milliseconds.
    """

    @property
    def batch_size(self) -> int:
        """How many candidates to ask for at once when evaluating them costs next to nothing."""

    def ask(self, count: int, progress: float) -> Candidates:
        """Up to `count` candidates; none only while results are outstanding.

        `progress` is the share of the budget spent, from 0 to 1. It falls when the budget is extended.
        """

    def tell(self, keys: Ints, values: Floats, points: Floats | None = None) -> None:
        """Results, in any order, once for each key, as rows of values (see `ranking`).

        `points` are the points that were really evaluated, given if any differs from its candidate.
        """

    def save(self) -> State:
        """A copy of all its state, at any moment between calls."""

    def restore(self, state: State) -> None:
        """Continues from a saved state. Called only on a new instance with the same task and options."""
