"""The trials that an algorithm did not propose, and whose results it has not been told yet."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from asktell_server.runs.records import is_span


@dataclass
class UntoldTrials:
    """A set of ids, such as those of start points, reruns, imported runs and users' own designs.

    Ids are consecutive, so any that the algorithm's own trials skip belong to other sources. The set
    therefore follows from the calls in the journal. An ask stores nothing more for it, and a kill loses no
    result.
    """

    first_id: int  # the id of the study's next trial when the search began
    next_id: int  # this id and all later ones are in the set
    ids: set[int] = field(default_factory=set)  # the earlier ids that are in the set

    def __contains__(self, trial_id: int) -> bool:
        return trial_id >= self.next_id or trial_id in self.ids

    def below(self, next_id: int) -> Iterable[int]:
        """The ids in the set that are less than `next_id`, which must not be below the set's own."""
        return self.ids.union(range(self.next_id, next_id))

    def remove(self, ids: list[int]) -> None:
        """Removes trials that the algorithm waits for, has been told of, or is never to be told of."""
        if ids[0] == self.next_id and is_span(ids):  # as usual
            self.next_id += len(ids)
            return
        end = max(self.next_id, max(ids) + 1)
        self.ids, self.next_id = set(self.below(end)).difference(ids), end
