"""What a study asks of the rule that shares its budget between the search and other sources."""

from typing import Protocol

from asktell_server.sources.interface import Proposal, ProposalRequest
from asktell_server.study.source_selector import ProposalTask


class Schedule(Protocol):
    @property
    def needs_more_runs(self) -> bool:
        """Whether the study has runs to make even if its search is over."""

    @property
    def answer(self) -> str:
        """Why the study needs no more runs, if that is so."""

    @property
    def is_behind(self) -> bool:
        """Whether it has yet to judge the last results, although no more runs can be made."""

    def next_task(self, count: int, search_is_over: bool) -> ProposalTask | None:
        """None if it is the search's turn."""

    def search_request(self, request: ProposalRequest) -> ProposalRequest:
        """With what the search may spend, and whether it is to pause once it has converged."""

    def admitted(self, task: ProposalTask, proposal: Proposal, ids: range) -> None:
        """For every thought, its own or not."""

    def note_extension(self) -> None:
        """The budget has been raised."""
