"""The asks that wait at one study, for a source to propose designs or for a trial to come free."""

import queue
from typing import TypeAlias

from asktell_proto import optimizer_pb2 as pb
from asktell_server.hosting.clock import Clock
from asktell_server.hosting.waiting import Caller
from asktell_server.runs.records import Now
from asktell_server.sources.interface import Proposal
from asktell_server.study.offers import Ask, Offer
from asktell_server.study.source_selector import ProposalTask
from asktell_server.study.study import Study

NOT_YET = Offer(pb.NEXT_STEP_ASK_AGAIN, thinking=True)

Message: TypeAlias = Offer | ProposalTask | Exception  # an ask's answer, a task for it to run, or an error


class Waiter:
    """An ask in the queue. Its thread sleeps until another puts something into its `messages`."""

    def __init__(self, ask: Ask, caller: Caller, until: float, pause_reason: int) -> None:
        """`until` is the time at which the ask stops waiting for a trial to come free.

        For a proposal task it waits beyond that, as long as its caller does. `pause_reason` is the study's at
        the time when the ask arrived.
        """
        self.ask, self.caller, self.until = ask, caller, until
        self.messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self.latest = NOT_YET  # the reply that it gets if it must stop waiting
        self._pause_reason = pause_reason

    def waits_after(self, offer: Offer, now: Now) -> bool:
        """Whether the ask goes on waiting after this offer of no trials.

        A pause or a resumption of the study ends the wait, so that the caller can act on it.
        """
        return offer.worth_waiting and offer.stop_reason == self._pause_reason and now.monotonic < self.until


class AskQueue:
    """A study's waiting asks, in order of arrival. Use it only under the study's lock.

    Whichever call holds the lock answers the asks for them. So only the threads of answered asks are woken,
    however many wait.
    """

    def __init__(self) -> None:
        self.waiters: dict[Waiter, None] = {}  # an ordered set
        self.needs_designs: Waiter | None = None  # the first ask that needs a source to propose
        self._answered: list[tuple[Waiter, Offer]] = []

    def join(self, waiter: Waiter, study: Study, now: Now) -> None:
        """Adds an ask. If others are before it, it is tried at once, since it may not need to wait."""
        self.waiters[waiter] = None
        if len(self.waiters) > 1:
            self._try(waiter, study, now)

    def serve(self, study: Study, clock: Clock) -> None:
        """Puts each ask to the study in turn, and takes those that are answered out of the queue."""
        self.needs_designs = None
        if not self.waiters:
            return
        now = clock.now()
        no_trials = None  # the last offer that had no trials, and would have none for any other worker
        for waiter in list(self.waiters):
            if self.needs_designs and not study.leases.offered:
                break
            if no_trials and not waiter.latest.held_back and waiter.waits_after(no_trials, now):
                continue  # it would get the same as the one before it
            if (offer := self._try(waiter, study, now)) is None:
                self.needs_designs = self.needs_designs or waiter
            elif waiter in self.waiters and not offer.held_back:
                no_trials = offer

    def send_answers(self) -> None:
        """Wakes the asks that have been answered. Their changes must be queued for the store first."""
        while self._answered:
            waiter, offer = self._answered.pop()
            waiter.messages.put(offer)

    def admit(self, study: Study, task: ProposalTask, proposal: Proposal, clock: Clock) -> None:
        """Gives a finished task's proposal to the study, for the ask that now needs designs, if any."""
        # The ask for which the task began may have left meanwhile.
        if self.needs_designs and not (
            self.needs_designs in self.waiters and self.needs_designs.caller.is_there()
        ):
            self.serve(study, clock)
        waiter = self.needs_designs
        if (offer := study.admit(task, proposal, waiter.ask if waiter else None, clock.now())) and waiter:
            self._answer(waiter, offer)

    def dismiss(self, error: Exception) -> None:
        """Ends every ask with this error, even one whose answer has yet to be sent."""
        for waiter in [*self.waiters, *(waiter for waiter, _ in self._answered)]:
            waiter.messages.put(error)
        self.waiters, self.needs_designs, self._answered = {}, None, []

    def _try(self, waiter: Waiter, study: Study, now: Now) -> Offer | None:
        """Puts one ask to the study, and answers it unless it is to wait. None means it needs designs."""
        offer = study.ask(waiter.ask, now) if waiter.caller.is_there() else NOT_YET
        waiter.latest = offer or NOT_YET
        if offer and not waiter.waits_after(offer, now):
            self._answer(waiter, offer)
        return offer

    def _answer(self, waiter: Waiter, offer: Offer) -> None:
        del self.waiters[waiter]
        self._answered.append((waiter, offer))
