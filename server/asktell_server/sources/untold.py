"""The trials that an algorithm did not propose, and has yet to hear of."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from asktell_server.runs.records import is_span


@dataclass
class UntoldTrials:
    """Ids are consecutive, so those that an algorithm's own trials skip belong to others.

    It follows from the calls in the journal. So an ask stores nothing more, and a kill loses no result.
    """

    first_id: int  # the next trial's, when the search began
    next_id: int  # this trial and all later ones are unheard of
    ids: set[int] = field(default_factory=set)  # the earlier ones that are

    def __contains__(self, trial_id: int) -> bool:
        return trial_id >= self.next_id or trial_id in self.ids

    def below(self, next_id: int) -> Iterable[int]:
        return self.ids.union(range(self.next_id, next_id))

    def remove(self, ids: list[int]) -> None:
        """The algorithm waits for these trials, or has had their results."""
        if ids[0] == self.next_id and is_span(ids):  # as usual
            self.next_id += len(ids)
            return
        end = max(self.next_id, max(ids) + 1)
        self.ids, self.next_id = set(self.below(end)).difference(ids), end
