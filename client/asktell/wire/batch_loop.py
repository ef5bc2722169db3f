"""The loop behind `Study.trials` and `Study.batches`."""

import logging
import math
import threading
from collections.abc import Generator, Sequence

from asktell.batch import Batch, Offered
from asktell.wire.results import failure_reasons, ids_in
from asktell.wire.spares import Spares
from asktell.wire.worker_calls import AskOptions, WorkerCalls
from asktell_proto import optimizer_pb2 as pb

_log = logging.getLogger("asktell")


class BatchLoop:
    """Yields batches to the user's loop until the study is over.

    When the loop's body tells its whole batch, the same round trip fetches the next one. A very quick body
    also gets `Spares`.
    """

    def __init__(self, calls: WorkerCalls, options: AskOptions) -> None:
        self._calls, self._options = calls, options
        self._spares, self._takes_spares = Spares(calls.drop), options.max_count == 1 and calls.is_remote
        self._in_hand: list[int] = []  # the trials that the body has
        self._thread = 0  # in which the body runs
        self._fetched: tuple[pb.AskResponse, Offered] | None = (
            None  # the next batch, if a tell has fetched it
        )
        self._warned = False

    def run(self) -> Generator[Batch, None, None]:
        """Yields the batches. When it is closed, it gives back every trial that has no result."""
        try:
            while (offered := self._next()).ids:
                self._in_hand, self._thread = offered.ids, threading.get_ident()
                self._spares.body_begins()
                yield Batch(offered)
                self._warn_if_untold()
                self._in_hand = []
        finally:
            untold, self._in_hand = self._in_hand + (self._fetched[1].ids if self._fetched else []), []
            self._calls.drop(untold + self._spares.close())

    def _next(self) -> Offered:
        """Returns the trials that a tell has fetched, a spare, or new ones. It has none at the end."""
        reply, offered = self._fetched or (None, self._spares.take())
        self._fetched = None
        while offered and offered.ids:
            if self._options.max_count > 1 or offered.ids[0] in self._calls.held:
                return offered
            reply, offered = None, self._spares.take()  # it has gone to another worker meanwhile
        return self._calls.offered(self._calls.await_trials(self._options, math.inf, reply), self._send)

    def _send(self, requests: list[pb.TellRequest]) -> dict[int, str]:
        """Tells results for a `Batch`, and returns by id why the server failed any of them."""
        is_body = threading.get_ident() == self._thread and not self._fetched
        if not (is_body and len(requests) == 1 and ids_in(requests[0]) == self._in_hand):
            return failure_reasons(self._calls.tell(requests, own=True))
        self._spares.body_tells()
        receipts = self._calls.tell(requests, own=True) if self._spares else self._tell_and_fetch(requests[0])
        self._spares.body_has_told(succeeded=not receipts)
        return failure_reasons(receipts)

    def _tell_and_fetch(self, request: pb.TellRequest) -> Sequence[pb.Receipt]:
        """Tells results and asks for the next batch in one call. Returns the receipts."""
        spares = self._spares.wanted if self._takes_spares else 0
        reply = self._calls.ask(self._options, telling=request, spares=spares)
        offered = self._calls.offered(reply, self._send)
        self._fetched = reply, self._spares.keep(offered) if spares else offered
        return reply.receipts

    def _warn_if_untold(self) -> None:
        if not (self._fetched or self._warned) and (
            untold := [i for i in self._in_hand if i in self._calls.held]
        ):
            _log.warning("trial %d has no result yet; the study will wait for it", untold[0])
            self._warned = True
