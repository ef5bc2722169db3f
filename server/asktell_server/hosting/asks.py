"""The asks that wait at one study, for its source to think or for a trial to come free."""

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

Message: TypeAlias = (
    Offer | ProposalTask | Exception
)  # its answer, a thought for it to run, or why it must end


class Waiter:
    def __init__(self, ask: Ask, caller: Caller, until: float, pause_reason: int) -> None:
        """It waits for a trial to come free `until` then, and for a thought as long as its caller does."""
        self.ask, self.caller, self.until = ask, caller, until
        self.messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self.latest = NOT_YET  # what it gets if it must leave
        self._pause_reason = pause_reason

    def waits_after(self, offer: Offer, now: Now) -> bool:
        """A pause or a resumption ends the wait, so that the caller can act on it."""
        return offer.worth_waiting and offer.stop_reason == self._pause_reason and now.monotonic < self.until


class AskQueue:
    """First come, first served. Only the asks that are answered are woken, however many wait."""

    def __init__(self) -> None:
        self.waiters: dict[Waiter, None] = {}
        self.needs_designs: Waiter | None = None  # the first for which a source must think
        self._answered: list[tuple[Waiter, Offer]] = []

    def join(self, waiter: Waiter, study: Study, now: Now) -> None:
        """Behind others, it first sees whether it needs to wait at all."""
        self.waiters[waiter] = None
        if len(self.waiters) > 1:
            self._try(waiter, study, now)

    def serve(self, study: Study, clock: Clock) -> None:
        """Takes the asks that can be answered out of the queue."""
        self.needs_designs, nothing = None, None
        if not self.waiters:
            return
        now = clock.now()
        for waiter in list(self.waiters):
            if self.needs_designs and not study.leases.offered:
                break
            if nothing and not waiter.latest.held_back and waiter.waits_after(nothing, now):
                continue  # it would get the same as the one before it
            if (offer := self._try(waiter, study, now)) is None:
                self.needs_designs = self.needs_designs or waiter
            elif waiter in self.waiters and not offer.held_back:
                nothing = offer

    def send_answers(self) -> None:
        """Call it once the changes that they rest on have been queued for the store."""
        while self._answered:
            waiter, offer = self._answered.pop()
            waiter.messages.put(offer)

    def admit(self, study: Study, task: ProposalTask, proposal: Proposal, clock: Clock) -> None:
        """For the ask that is now in need, if any is."""
        if self.needs_designs and not (
            self.needs_designs in self.waiters and self.needs_designs.caller.is_there()
        ):
            self.serve(study, clock)
        waiter = self.needs_designs
        if (offer := study.admit(task, proposal, waiter.ask if waiter else None, clock.now())) and waiter:
            self._answer(waiter, offer)

    def dismiss(self, error: Exception) -> None:
        for waiter in [*self.waiters, *(waiter for waiter, _ in self._answered)]:
            waiter.messages.put(error)
        self.waiters, self.needs_designs, self._answered = {}, None, []

    def _try(self, waiter: Waiter, study: Study, now: Now) -> Offer | None:
        offer = study.ask(waiter.ask, now) if waiter.caller.is_there() else NOT_YET
        waiter.latest = offer or NOT_YET
        if offer and not waiter.waits_after(offer, now):
            self._answer(waiter, offer)
        return offer

    def _answer(self, waiter: Waiter, offer: Offer) -> None:
        del self.waiters[waiter]
        self._answered.append((waiter, offer))
