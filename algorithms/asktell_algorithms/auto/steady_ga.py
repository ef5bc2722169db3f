"""A genetic algorithm with no generations, for spaces with bits, permutations or assignments.

A child competes with its parent alone, which keeps the members apart. Only the best members breed, and their
number falls as the budget is spent, so that the search ends as a climb from the best few.
"""

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.auto.plan_moves import draft
from asktell_algorithms.auto.variation import moves_for
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.interface import Candidates
from asktell_algorithms.ranking import FAILED, best_first, better
from asktell_algorithms.shops.plans import plans_in
from asktell_algorithms.state import Stateful
from asktell_algorithms.task import Task

PER_VALUE = 10  # evaluations that a breeder needs, for each value of a point
LAST_BREEDERS = 2  # if the budget affords more than one at all
LEAST_MEMBERS, MOST_MEMBERS = 8, 1000
MOST_VALUES = 250_000  # in the population or a batch, to keep snapshots small
BATCHES, LARGEST_BATCH = 200, 256  # a batch learns nothing from itself, so a run needs many
UNADAPTED = 0.2  # share of the tries that ignores success
MEMORY = 100  # wins
FURTHER = 0.1  # chance of another move on top
ROUNDS = 6  # of breeding, before known points will do
MOST_REMEMBERED = 2**16  # points


class SteadyStateGA(Stateful):
    """Always has a candidate, and uses each result as it arrives. Moves that succeed are tried more often."""

    transient = ("moves",)

    def __init__(self, task: Task, rng: np.random.Generator, breeders: int | None = None) -> None:
        self.task, self.rng, width = task, rng, task.space.width
        plans = plans_in(task.space)
        self.box, self.moves = Encoding(task.space), moves_for(task.space, plans)
        affordable = min(task.budget // (PER_VALUE * width), MOST_VALUES // width, MOST_MEMBERS)
        self.breeders = max(1, min(breeders, MOST_VALUES // width) if breeders else affordable)
        self.batch_size = max(1, min(task.budget // BATCHES, MOST_VALUES // width, LARGEST_BATCH))
        size = max(self.breeders, LEAST_MEMBERS, len(task.start))
        self.members = self.box.decode(task.first_positions(self.box, size, rng))
        for plan in plans:  # the last member stays random, in case this is no shop
            drafted = np.s_[len(task.start) : -1, plan.columns]
            self.members[drafted] = draft(plan, self.members[drafted], rng)
        if len(task.start):
            self.members[: len(task.start)] = task.start
        self.scores = np.full((size, 2), np.inf)
        self.seen = Seen(width, min(max(1024, 8 * task.budget), MOST_REMEMBERED))
        self.seen.admit(self.members, size)
        self.tries, self.wins = np.zeros((2, len(self.moves)))
        self.asked = 0
        self.pending_keys = np.empty(0, dtype=np.int64)  # in order
        self.pending = np.empty((0, width))
        self.origins = np.empty((0, 3), dtype=np.int64)  # the member to replace, the one to beat, the move

    def ask(self, count: int, progress: float) -> Candidates:
        keys = np.arange(self.asked, self.asked + count)
        first = keys[keys < len(self.members)]
        parts = [(self.members[first], np.column_stack([first, first, np.full(len(first), -1)]))]
        missing, ranked = count - len(first), best_first(self.scores)
        for attempt in range(ROUNDS):
            if not missing:
                break
            children, origins = self._breed(2 * missing + 4, ranked[: self._breeding(progress)], attempt)
            rows = self.seen.admit(children, missing)
            if attempt == ROUNDS - 1:  # the space may be used up
                rows = np.concatenate([rows, np.delete(np.arange(len(children)), rows)])[:missing]
            parts.append((children[rows], origins[rows]))
            missing -= len(rows)
        points, origins = (np.vstack(part) for part in zip(*parts, strict=True))
        self.asked += count
        self.pending_keys = np.concatenate([self.pending_keys, keys])
        self.pending, self.origins = np.vstack([self.pending, points]), np.vstack([self.origins, origins])
        return Candidates(keys, points)

    def tell(self, keys: Ints, values: Floats, points: Floats | None = None) -> None:
        rows = np.searchsorted(self.pending_keys, keys)
        origins = self.origins[rows]
        if points is None:
            points = self.pending[rows]
        else:
            self.seen.admit(points, len(points))
        left = np.ones(len(self.pending_keys), dtype=np.bool_)
        left[rows] = False
        self.pending_keys, self.pending = self.pending_keys[left], self.pending[left]
        self.origins = self.origins[left]
        self._select(points, self.task.criteria.scores(values), origins)

    def _breeding(self, progress: float) -> int:
        last = min(self.breeders, LAST_BREEDERS)
        return last + round((self.breeders - last) * (1 - progress) ** 2)

    def _select(self, points: Floats, scores: Floats, origins: Ints) -> None:
        targets, rivals, moves = origins.T
        bred = moves >= 0
        self._credit(moves[bred], better(scores, self.scores[rivals])[bred])
        order = best_first(scores)
        best = order[np.unique(targets[order], return_index=True)[1]]  # of each member's children
        best = best[~better(self.scores[targets[best]], scores[best])]  # a tie moves on, to cross plateaus
        self.members[targets[best]], self.scores[targets[best]] = points[best], scores[best]

    def _breed(self, count: int, ranked: Ints, attempt: int) -> tuple[Floats, Ints]:
        """Children and their origins. Later attempts go further, since the nearest points are known."""
        rng = self.rng
        usable = int((self.scores[ranked, 0] < FAILED).sum()) if self.moves else 0
        ranks = (len(ranked) * rng.random(count) ** 2).astype(np.int64)  # the better, the more often
        targets = ranked[ranks]
        if not usable:
            draws = self.box.decode(rng.random((count, self.box.dim)))
            return draws, np.column_stack([targets, targets, np.full(count, -1)])
        # A member that failed, or has no result yet, gives its place to another's child.
        ranks = ranks % usable
        mate_ranks = (ranks + 1 + (rng.random(count) * (usable - 1)).astype(np.int64)) % usable
        children, mates = self.members[ranked[ranks]], self.members[ranked[mate_ranks]]
        chances = self._chances()
        moves = self._vary(children, mates, np.arange(count), chances)
        further = FURTHER + (1 - FURTHER) * attempt / ROUNDS
        rows = np.flatnonzero(rng.random(count) < further)
        for _ in range(1 + attempt):
            self._vary(children, mates, rows, chances)
            rows = rows[rng.random(len(rows)) < further]
        # Copying from a better mate is no success unless the child beats the mate too.
        crosses = np.array([move.crosses for move in self.moves])[moves]
        rivals = ranked[np.where(crosses, np.minimum(ranks, mate_ranks), ranks)]
        return children, np.column_stack([targets, rivals, moves])

    def _vary(self, children: Floats, mates: Floats, rows: Ints, chances: Floats) -> Ints:
        """Makes one move in each of these rows, and says which."""
        picks = np.searchsorted(chances.cumsum()[:-1], self.rng.random(len(rows)))
        for pick in sorted(set(picks.tolist())):
            move = self.moves[pick]
            cells = rows[picks == pick, None], move.columns
            children[cells] = move.operator(children[cells], mates[cells], self.rng)
        return picks

    def _chances(self) -> Floats:
        shares = np.array([move.share for move in self.moves])
        # Each move starts from one win at the common rate, so that a few misses do not rule it out.
        usual = (self.wins.sum() + 1) / (self.tries.sum() + 5)
        earned = shares * ((self.wins + 1) / (self.tries + 1 / usual)) ** 2
        chances: Floats = UNADAPTED * shares / shares.sum() + (1 - UNADAPTED) * earned / earned.sum()
        return chances

    def _credit(self, moves: Ints, won: Bools) -> None:
        """Forgets by wins, not by tries, since the rarer they get the longer it takes to compare moves."""
        kept = (1 - 1 / MEMORY) ** int(won.sum())
        self.tries = kept * self.tries + np.bincount(moves, minlength=len(self.moves))
        self.wins = kept * self.wins + np.bincount(moves[won], minlength=len(self.moves))


class Seen(Stateful):
    """Fingerprints of points in a table of fixed size, where a new one may push an old one out."""

    transient = ("_factors",)

    def __init__(self, width: int, size: int) -> None:
        self._factors = np.random.default_rng(0).integers(2**64, size=width, dtype=np.uint64) | np.uint64(1)
        self.table = np.zeros(size, dtype=np.uint32)

    def admit(self, points: Floats, most: int) -> Ints:
        """The first rows that are new, up to `most`, which from now on are not."""
        words = (points + 0.0).view(np.uint64)
        # Small whole numbers differ only in their top bits, which a product alone would mostly lose.
        words = (words ^ (words >> np.uint64(32))) * self._factors
        hashes = (words ^ (words >> np.uint64(29))) @ self._factors
        slots = (hashes >> np.uint64(32)) % np.uint64(len(self.table))
        marks = hashes.astype(np.uint32) | np.uint32(1)
        firsts = np.sort(np.unique(hashes, return_index=True)[1])
        rows: Ints = firsts[self.table[slots[firsts]] != marks[firsts]][:most]
        self.table[slots[rows]] = marks[rows]
        return rows
