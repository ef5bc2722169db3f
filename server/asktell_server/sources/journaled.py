"""A wrapper that writes every call to an algorithm into its journal, so that it survives a restart."""

import itertools
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats, Ints, all_finite
from asktell_algorithms.interface import Candidates
from asktell_algorithms.terms import Terms
from asktell_server.definition import Definition
from asktell_server.sources import calls
from asktell_server.sources.journal import Entry, Journal, read
from asktell_server.sources.packing import pack, unpack
from asktell_server.sources.untold import UntoldTrials


class JournaledAlgorithm:
    """An algorithm whose calls are journaled, and whose candidates are matched with trials.

    The algorithm knows its candidates by their *keys*, and the study knows trials by their ids. A candidate
    from `ask` is *undecided* at first. Then either `answer` gives its values at once, because it needs no
    run, or `wait` ties it to a trial, whose result `tell` brings later.
    """

    def __init__(
        self,
        definition: Definition,
        journal: Journal,
        untold: UntoldTrials,
        budget: int,
        start: Floats,
        restarts: int,
    ) -> None:
        self._arguments = {"budget": budget, "start": start, "restarts": restarts}
        self._algorithm, self._journal = definition.algorithm(budget, start, restarts), journal
        self._has_checkpoint = self._checkpoint_is_old = False
        self._none = Candidates(np.empty(0, dtype=np.int64), np.empty((0, definition.space.width)))
        self.uses_terms = bool(getattr(self._algorithm, "uses_terms", False))
        self.undecided = self._none
        self.waiting: dict[int, int] = {}  # by trial, the key of the candidate that waits for its result
        self._also_waiting: dict[int, list[int]] = {}  # by trial, the keys of any further ones
        self.untold = untold
        self.starts_left = len(start)  # how many start points have not been decided; they come first
        self.new_diagnostics: dict[str, float] = {}  # from the last ask

    @classmethod
    def replayed(
        cls, definition: Definition, journal: Journal, entries: Sequence[Entry], next_id: int
    ) -> "JournaledAlgorithm":
        """Restores an algorithm from the stored `entries` of its journal.

        `next_id` is the id that the study's next trial will get. It raises if the journal is damaged, or if
        the algorithm no longer proposes what it did, as after an upgrade.
        """
        checkpoint, packed_calls = read(entries)
        saved = unpack(checkpoint)
        # An earlier release's checkpoint does not say which trials it was told of, so all count as told.
        first_id, next_id, ids = saved.get("unheard", (next_id, next_id, ()))
        self = cls(definition, journal, UntoldTrials(first_id, next_id, set(ids)), **saved["arguments"])
        self._algorithm.restore(saved["state"])
        self._note_waiting(saved["keys"].tolist(), saved["trial_ids"].tolist())
        self.undecided = Candidates(*saved.get("undecided", self._none))
        self.starts_left, self._has_checkpoint = saved["starts_left"], True
        self._checkpoint_is_old = "unheard" not in saved
        methods: dict[int, Any] = {calls.WAIT: self.wait, calls.ANSWER: self.answer, calls.TELL: self.tell}
        methods |= {calls.LEARN: self.learn, calls.PASS_OVER: self.pass_over}
        for call, *arguments in itertools.chain.from_iterable(map(calls.read, packed_calls)):
            if call != calls.ASK:
                methods[call](*arguments)
            elif _checksum(self.ask(*arguments[:2])) != arguments[2]:
                raise ValueError("it proposes other points than it did")
        journal.note_replay(len(checkpoint))
        return self

    @property
    def chosen(self) -> str:
        """The name of the search that `auto` has chosen, or an empty text."""
        return getattr(self._algorithm, "chosen", "")

    @property
    def order_free(self) -> bool:
        return getattr(self._algorithm, "order_free", False)

    @property
    def learns(self) -> bool:
        """Whether the algorithm takes results of designs that it did not propose."""
        return getattr(self._algorithm, "learn", None) is not None

    @property
    def converged(self) -> bool | None:
        """Whether the algorithm says that it has converged. It is None for one that never says."""
        converged = getattr(self._algorithm, "converged", None)
        return None if converged is None else bool(converged)

    @property
    def generation_size(self) -> int:
        return int(getattr(self._algorithm, "generation_size", 0))

    def ask(self, count: int, progress: float) -> Candidates:
        """Asks for up to `count` candidates, which are undecided. Raises `ValueError` if they are faulty."""
        before = getattr(self._algorithm, "diagnostics", None)
        keys, points = self._algorithm.ask(count, progress)
        after = getattr(self._algorithm, "diagnostics", None)
        self.new_diagnostics = (
            {str(k): float(v) for k, v in after.items()} if after and after is not before else {}
        )
        shape = len(keys), self._none.points.shape[1]
        if points.shape != shape or len(keys) > count or not all_finite(points):
            raise ValueError("its candidates are too many, of the wrong shape or not finite")
        if not (len(keys) or self.waiting or len(self.undecided.keys)):
            raise ValueError("it has no candidate, and waits for no result")
        candidates, earlier = Candidates(keys, points), self.undecided
        self.undecided = Candidates(
            np.concatenate([earlier.keys, keys]), np.concatenate([earlier.points, points])
        )
        weight = 1 + len(keys) * int(getattr(self._algorithm, "ask_cost", 0))
        self._journal.add_call(calls.ask(count, progress, _checksum(candidates)), weight)
        return candidates

    def wait(self, keys: list[int], trial_ids: list[int]) -> None:
        """Ties these candidates to these trials, whose results they are to get."""
        self._decide(keys)
        self._note_waiting(keys, trial_ids)
        self.untold.remove(trial_ids)
        self._journal.add_call(calls.wait(keys, trial_ids))

    def answer(self, keys: Ints, values: Floats, points: Floats | None, terms: Terms | None) -> None:
        """Tells the algorithm the values of candidates that need no trial."""
        self._decide(keys)
        self._note_results(calls.ANSWER, keys, values, points, terms)
        self._tell(keys.copy(), 1, values, points, terms)

    def tell(self, trial_ids: Ints, values: Floats, points: Floats | None, terms: Terms | None) -> None:
        """Tells the algorithm the results of these trials, once for each candidate that waits for one."""
        ids = trial_ids.tolist()
        keys: list[int | None] = list(map(self.waiting.pop, ids, itertools.repeat(None)))
        times: int | list[int] = 1
        if self._also_waiting or None in keys:  # some trial has several candidates, or none
            groups = [
                [] if key is None else [key, *self._also_waiting.pop(trial_id, ())]
                for trial_id, key in zip(ids, keys, strict=True)
            ]
            keys, times = [key for group in groups for key in group], list(map(len, groups))
        if keys:
            self._note_results(calls.TELL, trial_ids, values, points, terms)
            self._tell(np.array(keys), times, values, points, terms)

    def learn(
        self, trial_ids: Ints, values: Floats, points: Floats, terms: Terms | None, hints: bool = False
    ) -> None:
        """Gives an algorithm that `learns` the results of trials that it did not propose.

        Hints must come before the first checkpoint, since the journal does not record that they are hints.
        """
        self.untold.remove(trial_ids.tolist())
        self._note_results(calls.LEARN, trial_ids, values, points, terms)
        more = {} if terms is None else {"terms": Terms(terms.sizes.copy(), terms.table.copy())}
        learner: Any = self._algorithm
        learner.learn(points.copy(), values.copy(), hints, **more)

    def pass_over(self, trial_ids: list[int]) -> None:
        """Notes that the algorithm did not propose these trials, and is never to be told of them."""
        self.untold.remove(trial_ids)
        self._journal.add_call(calls.pass_over(trial_ids))

    def checkpoint_if_due(self) -> None:
        """Saves the algorithm and its candidates to the journal, at first and after many calls."""
        if self._has_checkpoint and not (self._journal.wants_checkpoint or self._checkpoint_is_old):
            return
        pairs = [(key, trial_id) for trial_id, key in self.waiting.items()]
        pairs += [(key, trial_id) for trial_id, keys in self._also_waiting.items() for key in keys]
        keys, trial_ids = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        saved = {
            "arguments": self._arguments,
            "starts_left": self.starts_left,
            "undecided": list(self.undecided),
            "keys": keys,
            "trial_ids": trial_ids,
            "unheard": [self.untold.first_id, self.untold.next_id, sorted(self.untold.ids)],
            "state": self._algorithm.save(),
        }
        self._journal.add_checkpoint(pack(saved), first=not self._has_checkpoint or self._checkpoint_is_old)
        self._has_checkpoint, self._checkpoint_is_old = True, False

    def _decide(self, keys: Ints | list[int]) -> None:
        """Removes these candidates from the undecided ones."""
        undecided = self.undecided
        if len(keys) == len(undecided.keys):
            self.undecided, self.starts_left = self._none, max(0, self.starts_left - len(keys))
        else:
            decided = np.isin(undecided.keys, keys)
            self.undecided = Candidates(undecided.keys[~decided], undecided.points[~decided])
            self.starts_left -= int(decided[: self.starts_left].sum())

    def _note_waiting(self, keys: list[int], trial_ids: list[int]) -> None:
        for key, trial_id in zip(keys, trial_ids, strict=True):
            if trial_id in self.waiting:
                self._also_waiting.setdefault(trial_id, []).append(key)
            else:
                self.waiting[trial_id] = key

    def _note_results(
        self, call: int, labels: Ints, values: Floats, points: Floats | None, terms: Terms | None
    ) -> None:
        # Earlier calls need no entry: the first checkpoint covers them, and a warm start's may be large.
        if self._has_checkpoint:
            self._journal.add_call(calls.results(call, labels, values, points, terms))

    def _tell(
        self, keys: Ints, times: int | list[int], values: Floats, points: Floats | None, terms: Terms | None
    ) -> None:
        """Calls the algorithm's `tell` with copies, in which each row is repeated so many `times`."""
        more = {} if terms is None else {"terms": Terms(terms.sizes.copy(), terms.table.repeat(times, 0))}
        points = None if points is None else points.repeat(times, 0)
        self._algorithm.tell(keys, values.repeat(times, 0), points, **more)


def _checksum(candidates: Candidates) -> int:
    return zlib.crc32(candidates.points.tobytes(), zlib.crc32(candidates.keys.tobytes()))
