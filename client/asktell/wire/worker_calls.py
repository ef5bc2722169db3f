"""One worker's calls on one study: it asks, renews, tells and gives back."""

import contextlib
import itertools
import logging
import secrets
import socket
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from asktell.batch import Offered, Send
from asktell.errors import Error, RunFailedError
from asktell.wire.digests import UntoldDigests
from asktell.wire.forking import is_forked
from asktell.wire.layout import PackedLayout, size_of
from asktell.wire.renewal import HeldTrials
from asktell.wire.results import ids_in, is_rejection
from asktell.wire.transport import Transport
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import cases_hash, cases_of
from asktell_proto.packed import read_doubles
from asktell_proto.values import FOREVER, duration, seconds_of, write_values

_WAIT = 10.0  # seconds that one ask waits on the server
_SHORT_WAIT = 1.0
_LEAST_WAIT = 0.2  # between asks, if the server is too busy to wait
_PARTING_PATIENCE = 1.0  # for giving trials back; if that fails, their leases lapse
_BY_HAND = f"by-hand@{socket.gethostname()}"  # holds the trials that nobody renews
_FAULTS = (pb.STOP_REASON_FAILURES, pb.STOP_REASON_ALGORITHM_ERROR)
_log = logging.getLogger("asktell")


class AskOptions(NamedTuple):
    """What a worker asks for."""

    max_count: int
    lease: float | None = None  # seconds; the study's own term if None
    renew: bool = True  # keep the leases alive; if not, the trials are held in a shared name
    stop_on_failures: bool = False  # do not wait while failures have paused the study


class WorkerCalls:
    """Makes one worker's requests, and keeps track of the trials that it holds.

    It renews their leases, remembers their digests, and follows the revisions that it can safely follow.
    """

    def __init__(self, transport: Transport, worker: str, study: pb.Study) -> None:
        self._transport, self._worker = transport, worker
        self.study = study  # as of the last revision that this worker has followed
        self._revisions = {study.revision: study}  # another thread may still have a reply from an earlier one
        self._layouts: dict[int, PackedLayout] = {}
        self.address: dict[str, Any] = {"study": study.name, "study_uid": study.uid}
        self.model_hash = ""  # of the model that gives this worker's results
        self.held = HeldTrials(self._renew if transport.remote else None)
        self.digests = UntoldDigests()
        self.stopping = threading.Event()
        self._request_ids = map(f"{secrets.token_hex(8)}-{{}}".format, itertools.count())
        self._asking: set[str] = set()  # request ids whose trials the server may have given us unawares

    def ask(
        self, options: AskOptions, wait: float = 0.0, telling: pb.TellRequest | None = None, spares: int = 0
    ) -> pb.AskResponse:
        """Makes one ask, which may be `telling` results first, and may take `spares` beyond the count."""
        request = pb.AskRequest(
            **self.address,
            max_count=options.max_count,
            request_id=(request_id := next(self._request_ids)),
            worker=self._worker if options.renew else _BY_HAND,
            spare_count=spares,
            only_ready=telling is not None,  # a tell must not wait for the algorithm
            packed=True,
            brief_receipts=True,
            model_hash=self.model_hash,
            revision=self.study.revision,
        )
        # In this process nothing renews a lease, and no worker can die alone.
        if (lease := options.lease if self._transport.remote else FOREVER) is not None:
            request.lease.CopyFrom(duration(lease))
        if wait:
            request.wait.CopyFrom(duration(wait))
        if telling and telling.results:
            request.results.extend(telling.results)
        elif telling:
            request.packed_results.CopyFrom(telling.packed_results)
        self._asking.add(request_id)
        reply: pb.AskResponse = self._transport.call(request, self.stopping)
        if telling:
            self._forget(ids_in(telling), reply.receipts)
        if options.renew and reply.next_step == pb.NEXT_STEP_EVALUATE:
            self.held.add(reply.packed_trials.trial_ids[:], seconds_of(reply.lease))
        self._asking.discard(request_id)
        return reply

    def await_trials(
        self,
        options: AskOptions,
        until: float,
        reply: pb.AskResponse | None = None,
        cancelled: threading.Event | None = None,
    ) -> pb.AskResponse:
        """Asks until there are trials or a reason to stop, and returns the last reply.

        It gives up at the monotonic time `until`. `reply` is that of an ask that has just been made, if any.
        """
        reply, said = reply or self.ask(options), ""
        while reply.next_step == pb.NEXT_STEP_ASK_AGAIN:
            if reply.HasField("revision"):
                self._follow()
                reply = self.ask(options)
                continue
            # The timeout is for other workers' results. A thinking algorithm is always waited for.
            if (began := time.monotonic()) >= until and not reply.thinking:
                break
            is_paused_by_fault = options.stop_on_failures and reply.stop_reason in _FAULTS
            if is_paused_by_fault or (cancelled and cancelled.is_set()):
                break
            if reply.detail and reply.detail != said:
                said = reply.detail
                _log.warning("the study %r hands out nothing for now: %s", self.study.name, said)
            wait = min(max(0.0, until - began), _SHORT_WAIT if options.stop_on_failures else _WAIT)
            before, reply = reply, self.ask(options, wait)
            if reply.next_step == before.next_step and reply.stop_reason == before.stop_reason:
                # A busy server answers at once instead of waiting, and must not be asked in a tight loop.
                least = _LEAST_WAIT if reply.thinking else min(wait, _LEAST_WAIT)
                self.stopping.wait(least - (time.monotonic() - began))
        if reply.next_step == pb.NEXT_STEP_RETIRE:
            raise RunFailedError(f"this worker is retired: {reply.detail}")
        return reply

    def offered(self, reply: pb.AskResponse, send: Send) -> Offered:
        """Returns the trials of a reply. `send` is what their results will be given to."""
        packed = reply.packed_trials
        ids, digests = packed.trial_ids[:], packed.digests  # the first release's server sends none
        self.digests.add(ids, digests)
        revision = reply.revision if ids else self.study.revision
        if not (layout := self._layouts.get(revision)):
            layout = self._layouts[revision] = PackedLayout(self._revisions[revision])
        return Offered(layout, ids, digests, read_doubles(packed, "params"), send)

    def tell(self, requests: Iterable[pb.TellRequest], own: bool = False) -> list[pb.Receipt]:
        """Sends results, and returns the receipts of those that did not complete a trial.

        A result for a trial that this worker does not hold is told in the name of its holder, unless `own` is
        set.
        """
        receipts: list[pb.Receipt] = []
        for request in requests:
            ids = ids_in(request)
            request.study, request.study_uid, request.brief_receipts = self.study.name, self.study.uid, True
            request.worker = self._worker if own or ids[0] in self.held else ""
            request.model_hash = request.model_hash or self.model_hash
            reply = self._transport.call(request, self.stopping)
            self._forget(ids, reply.receipts)
            receipts += reply.receipts
        return receipts

    def try_design(self, params: Mapping[str, Any], base_id: int | None, hold: bool) -> pb.TryDesignResponse:
        """Adds a trial of a user's design. This worker may `hold` it, or else leaves it to any worker."""
        request = pb.TryDesignRequest(
            **self.address, request_id=next(self._request_ids), base_trial_id=base_id
        )
        request.worker = self._worker if hold else ""
        write_values(request.params, params)
        reply: pb.TryDesignResponse = self._transport.call(request)
        if hold:
            self.held.add([reply.trial.id], seconds_of(reply.lease))
        return reply

    def drop(self, ids: list[int], renewed: bool = True) -> None:
        """Gives back those of these trials that have no result yet."""
        ids = [trial_id for trial_id in ids if trial_id in self.held or not renewed]
        if ids and not (self._transport.remote and is_forked()):
            self.held.discard(ids)
            self.digests.discard(ids)
            self.give_back(ids, self._worker if renewed else _BY_HAND)

    def give_back(self, ids: Sequence[int] | None, worker: str) -> None:
        """Releases a worker's trials, or all of them if `ids` is None. If that fails, their leases lapse."""
        request = pb.ReleaseTrialsRequest(**self.address, trial_ids=ids, all=ids is None, worker=worker)
        with contextlib.suppress(Error):
            self._transport.call(request, patience=_PARTING_PATIENCE)

    def leave(self) -> None:
        """Ends this worker's part in the study: its asks and tells stop, and its trials go back."""
        self.stopping.set()
        if self.held or self._asking:
            self.held.clear()
            self._asking.clear()
            self._transport.interrupt()
            self.give_back(None, self._worker)

    @property
    def is_remote(self) -> bool:
        return self._transport.remote

    def _follow(self) -> None:
        """Reads the revised study, or raises `RunFailedError` if this worker cannot evaluate its trials."""
        new: pb.Study = self._transport.call(pb.GetStudyRequest(study=self.study.name), self.stopping).study
        if _kinds(new.spec) != _kinds(self.study.spec):
            change = "its variables have changed"
        elif cases_hash(cases_of(new.spec.cases)) != cases_hash(cases_of(self.study.spec.cases)):
            change = "its cases have changed"
        elif self.model_hash and new.model_hash not in ("", self.model_hash):
            change = "it has another model"
        else:
            self._revisions[new.revision] = self.study = new
            _log.info("the study %r has been revised, and this worker goes on with it", new.name)
            return
        advice = "start this worker again with the new definition"
        raise RunFailedError(f"the study {new.name!r} has been revised, and {change}; {advice}")

    def _forget(self, ids: list[int], receipts: Sequence[pb.Receipt]) -> None:
        """Stops holding trials that have been told. One whose result was rejected stays, to get another."""
        if receipts and (rejected := {receipt.trial_id for receipt in receipts if is_rejection(receipt)}):
            ids = [trial_id for trial_id in ids if trial_id not in rejected]
            if ambiguous := self.digests.note_rejected(rejected):  # no result by id could ever reach them
                self.held.discard(ambiguous)
                self.give_back(ambiguous, self._worker)
        self.held.discard(ids)
        self.digests.discard(ids)

    def _renew(self, ids: list[int], deadline: float) -> Iterable[int]:
        request = pb.RenewLeasesRequest(**self.address, trial_ids=ids, worker=self._worker)
        return list(self._transport.call(request, self.stopping, deadline=deadline).lost_trial_ids)


def _kinds(spec: pb.StudySpec) -> list[tuple[str, str | None, int]]:
    return [(variable.name, variable.WhichOneof("kind"), size_of(variable)) for variable in spec.variables]
