"""An algorithm that survives a restart, by way of its journal."""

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
from asktell_server.sources.journal import Journal, read
from asktell_server.sources.packing import pack, unpack


class JournaledAlgorithm:
    """Also remembers which of the algorithm's candidates wait for which trial."""

    def __init__(self, definition: Definition, budget: int, start: Floats, restarts: int) -> None:
        self._arguments = {"budget": budget, "start": start, "restarts": restarts}
        self._algorithm = definition.algorithm(budget, start, restarts)
        self.uses_terms = bool(getattr(self._algorithm, "uses_terms", False))
        self.starts_left = len(start)  # its first candidates are these
        self._width = definition.space.width
        self.waiting: dict[int, list[int]] = {}  # trial id: keys
        self._unused = Candidates(np.empty(0, dtype=np.int64), np.empty((0, self._width)))  # see `put_back`
        self._before_ask = self._unused, self.starts_left  # as `put_back` would leave them
        self._unwritten: list[bytes] = []
        self._thought = 0  # what the unwritten asks have cost, beyond a call each
        self._has_snapshot = False
        self.new_diagnostics: dict[str, float] = {}  # from the last ask

    @classmethod
    def replayed(
        cls, definition: Definition, entries: Sequence[tuple[int, bytes]], journal: Journal
    ) -> "JournaledAlgorithm":
        """Raises if the algorithm no longer does what it did."""
        snapshot, packed_calls = read(entries)
        saved = unpack(snapshot)
        self = cls(definition, **saved["arguments"])
        self._algorithm.restore(saved["state"])
        self.starts_left, self._has_snapshot = saved["starts_left"], True
        self._unused = Candidates(*saved.get("unused", self._unused))
        self.wait(saved["keys"].tolist(), saved["trial_ids"].tolist())
        methods: dict[int, Any] = {calls.WAIT: self.wait, calls.ANSWER: self.answer, calls.TELL: self.tell}
        methods[calls.PUT_BACK] = self.put_back
        for entry in packed_calls:
            for call, *arguments in calls.read(entry):
                if call != calls.ASK:
                    methods[call](*arguments)
                elif _checksum(self.ask(*arguments[:2])) != arguments[2]:
                    raise ValueError("it proposes other points than it did")
        journal.count(len(self._unwritten) + self._thought, sum(map(len, packed_calls)), len(snapshot))
        self._unwritten, self._thought = [], 0
        return self

    @property
    def chosen(self) -> str:
        return getattr(self._algorithm, "chosen", "")

    @property
    def order_free(self) -> bool:
        return getattr(self._algorithm, "order_free", False)

    @property
    def converged(self) -> bool | None:
        """None for an algorithm that never says."""
        converged = getattr(self._algorithm, "converged", None)
        return None if converged is None else bool(converged)

    @property
    def generation_size(self) -> int:
        return int(getattr(self._algorithm, "generation_size", 0))

    def ask(self, count: int, progress: float) -> Candidates:
        before, unused = getattr(self._algorithm, "diagnostics", None), self._unused
        if len(unused.keys):
            keys, points = unused.keys[:count], unused.points[:count]
            self._unused = Candidates(unused.keys[count:], unused.points[count:])
        else:
            keys, points = self._algorithm.ask(count, progress)
            self._thought += len(keys) * int(getattr(self._algorithm, "ask_cost", 0))
        after = getattr(self._algorithm, "diagnostics", None)
        self.new_diagnostics = (
            {str(k): float(v) for k, v in after.items()} if after and after is not before else {}
        )
        if points.shape != (len(keys), self._width) or len(keys) > count or not all_finite(points):
            raise ValueError("its candidates are too many, of the wrong shape or not finite")
        if not len(keys) and not self.waiting:
            raise ValueError("it has no candidate, and waits for no result")
        candidates = Candidates(keys, points)
        self._before_ask = unused if len(unused.keys) else candidates, self.starts_left
        self.starts_left = max(0, self.starts_left - len(keys))
        self._unwritten.append(calls.ask(count, progress, _checksum(candidates)))
        return candidates

    def put_back(self) -> None:
        """Keeps the last ask's candidates for the next, since the algorithm expects a result for each."""
        (keys, points), self.starts_left = self._before_ask
        self._unused = Candidates(keys.copy(), points.copy())
        self._unwritten.append(calls.put_back())

    def wait(self, keys: list[int], trial_ids: list[int]) -> None:
        for key, trial_id in zip(keys, trial_ids, strict=True):
            self.waiting.setdefault(trial_id, []).append(key)
        self._unwritten.append(calls.wait(keys, trial_ids))

    def answer(self, keys: Ints, values: Floats, points: Floats | None, terms: Terms | None) -> None:
        """For candidates that needed no trial."""
        if self._has_snapshot:  # or else the first will hold this, and a warm start's terms may be many
            self._unwritten.append(calls.results(calls.ANSWER, keys, values, points, terms))
        self._tell(keys.copy(), 1, values, points, terms)

    def tell(self, trial_ids: Ints, values: Floats, points: Floats | None, terms: Terms | None) -> None:
        waiting = [self.waiting.pop(trial_id, ()) for trial_id in trial_ids.tolist()]
        if keys := list(itertools.chain.from_iterable(waiting)):
            self._unwritten.append(calls.results(calls.TELL, trial_ids, values, points, terms))
            counts = list(map(len, waiting))
            times = 1 if counts.count(1) == len(counts) else counts
            self._tell(np.array(keys), times, values, points, terms)

    def write_to(self, journal: Journal) -> None:
        made, thought, self._unwritten, self._thought = self._unwritten, self._thought, [], 0
        if made and self._has_snapshot:
            journal.add_calls(len(made) + thought, b"".join(made))
        if not self._has_snapshot or (made and journal.wants_snapshot):
            journal.add_snapshot(self._snapshot(), first=not self._has_snapshot)
            self._has_snapshot = True

    def _tell(
        self, keys: Ints, times: int | list[int], values: Floats, points: Floats | None, terms: Terms | None
    ) -> None:
        """The algorithm gets copies, with each row as many `times` as it has keys."""
        more = {} if terms is None else {"terms": Terms(terms.sizes.copy(), terms.table.repeat(times, 0))}
        points = None if points is None else points.repeat(times, 0)
        self._algorithm.tell(keys, values.repeat(times, 0), points, **more)

    def _snapshot(self) -> bytes:
        pairs = [(key, trial_id) for trial_id, keys in self.waiting.items() for key in keys]
        keys, trial_ids = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        own = {
            "arguments": self._arguments,
            "starts_left": self.starts_left,
            "unused": list(self._unused),
            "keys": keys,
            "trial_ids": trial_ids,
        }
        return pack({**own, "state": self._algorithm.save()})


def _checksum(candidates: Candidates) -> int:
    return zlib.crc32(candidates.points.tobytes(), zlib.crc32(candidates.keys.tobytes()))
