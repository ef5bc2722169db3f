"""The interface of a schedule, which shares a study's budget between the search and other sources."""

from collections.abc import Mapping
from typing import Protocol

from asktell_server.sources.interface import Proposal, ProposalRequest
from asktell_server.study.source_selector import ProposalTask


class Schedule(Protocol):
    """Decides whose turn it is to propose designs. Only fits and studies with a `reliability` have one.

    Every method is called under the study's lock. What must survive a restart is kept in the study's status.
    """

    @property
    def needs_more_runs(self) -> bool:
        """Whether the study has runs to make even if its search is over."""

    @property
    def why_finished(self) -> str:
        """Why the study needs no more runs. It is empty if the schedule has no reason to end the study."""

    @property
    def is_behind(self) -> bool:
        """Whether the schedule has yet to judge the last results, although no more runs can be made."""

    def next_task(self, count: int, search_is_over: bool) -> ProposalTask | None:
        """Returns a task for one of the schedule's own sources, or None if it is the search's turn."""

    def search_request(self, request: ProposalRequest) -> ProposalRequest:
        """Adds to a request what the search may spend, and whether it must pause once it has converged."""

    def admitted(self, task: ProposalTask, proposal: Proposal, ids: range) -> None:
        """Notes which trials a task has led to. It is called for the search's tasks too."""

    def note_successors(self, successors: Mapping[int, int], same_values: bool) -> None:
        """Notes that trials have been run again. `successors` has the new id for each old one."""

    def note_extension(self) -> None:
        """Notes that the budget has been raised."""
