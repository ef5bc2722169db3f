"""A study as a client sees it."""

import contextlib
import functools
import itertools
import logging
import math
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from asktell.batch import Batch, Offered, Trial
from asktell.defining.durations import parse_duration
from asktell.errors import Error, InputError, RunFailedError
from asktell.records import Result, Status, TrialRecord, record_of, result_of, status_of
from asktell.wire.forking import is_forked
from asktell.wire.layout import Layout
from asktell.wire.renewal import HeldTrials
from asktell.wire.reports import Parcel, check_receipts, parcels_of
from asktell.wire.spares import Spares
from asktell.wire.transport import Transport, pages
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.packed import read_doubles
from asktell_proto.values import duration, read_values, seconds_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_WAIT = 10.0  # seconds that one ask waits on the server
_SHORT_WAIT = 1.0
_LEAST_WAIT = 0.2  # between asks, if the server is too busy to wait
_PARTING_PATIENCE = 1.0  # for giving trials back; if that fails, their leases lapse
_BY_HAND = f"by-hand@{socket.gethostname()}"  # holds the trials that nobody renews
_log = logging.getLogger("asktell")


class Study:
    """Thread-safe. Get one from `Client.create_study` or `Client.study`."""

    def __init__(self, transport: Transport, worker: str, message: pb.Study) -> None:
        self.name = message.name
        self._transport, self._worker, self._message = transport, worker, message
        self._address: dict[str, Any] = {"study": message.name, "study_uid": message.uid}
        self._held = HeldTrials(self._renew if transport.remote else None)
        self._stop = threading.Event()
        self._request_ids = map(f"{secrets.token_hex(8)}-{{}}".format, itertools.count())
        self._asking: set[str] = set()  # request ids whose trials the server may have given us unawares

    def trials(self, *, stop_on_failures: bool = False) -> Generator[Trial, None, None]:
        """Yields trials until the study is over, waiting for them as need be.

        It waits while the study is paused, too, unless failures paused it and `stop_on_failures` is set.
        Leaving the loop gives back the trial in hand if it has no result, and any fetched ahead.
        """
        with contextlib.closing(self.batches(1, stop_on_failures=stop_on_failures)) as batches:
            for (trial,) in batches:
                yield trial

    def batches(self, size: int, *, stop_on_failures: bool = False) -> Generator[Batch, None, None]:
        """As `trials`, up to `size` at a time. `Batch.tell` fetches the next batch in the same round trip."""
        size = _checked_count(size)
        ahead: list[tuple[pb.AskResponse, Offered]] = []
        in_hand: tuple[list[int], int] | None = None  # the trials that the loop's body has, and its thread
        spares, warned = Spares(self._drop), False
        may_fetch_ahead = size == 1 and self._transport.remote

        def tell_and_fetch(parcels: list[Parcel]) -> dict[int, str]:
            if ahead or not parcels or in_hand != (parcels[0].ids, threading.get_ident()):
                return _reasons(self._tell(parcels, own=True))
            spares.body_tells()
            if spares:
                receipts: Sequence[pb.Receipt] = self._tell(parcels, own=True)
            else:
                reply = self._ask(size, parcel=parcels[0], spares=spares.wanted if may_fetch_ahead else 0)
                offered = self._offered(reply, tell_and_fetch)
                ahead.append((reply, spares.keep(offered) if may_fetch_ahead else offered))
                if receipts := reply.receipts:
                    check_receipts(receipts)
            spares.body_has_told(succeeded=not receipts)
            return _reasons(receipts)

        try:
            while True:
                reply, offered = ahead.pop() if ahead else (None, spares.take())
                if not (offered and offered.ids):
                    reply = self._await(reply, size, math.inf, stop_on_failures)
                    if not (offered := self._offered(reply, tell_and_fetch)).ids:
                        return
                elif offered.ids[0] not in self._held and size == 1:
                    # It has gone to another worker meanwhile.
                    continue
                in_hand = offered.ids, threading.get_ident()
                spares.body_begins()
                yield Batch(offered)
                if not (ahead or warned) and (untold := [i for i in offered.ids if i in self._held]):
                    _log.warning("trial %d has no result yet; the study will wait for it", untold[0])
                    warned = True
                in_hand = None
        finally:
            ids = [i for _, fetched in ahead for i in fetched.ids] + (in_hand[0] if in_hand else [])
            in_hand = None
            self._drop(ids + spares.close())

    def ask(
        self,
        count: int = 1,
        *,
        timeout: float | None = None,
        lease: float | str | None = None,
        renew: bool = True,
    ) -> Batch:
        """Up to `count` trials. Waits for one, unless the study is over or `timeout` has passed.

        Their leases are renewed until they are told, and they are given back when the client closes. With
        `renew=False` neither happens, so they can be told from another process: choose a long `lease`.
        """
        return self._batch(count, timeout, lease, renew)

    def tell(self, results: Mapping[int, Any]) -> dict[int, str]:
        """Takes outputs by trial id, or an exception for a failure. Returns once they are on disk.

        Returns the reason for each trial that the server failed, as for NaN or a missing output.
        """
        if not isinstance(results, Mapping):
            raise InputError("give a dictionary of results by trial id; `Batch.tell` takes arrays and lists")
        return _reasons(self._tell(parcels_of(results)))

    def status(self) -> Status:
        return status_of(self._describe())

    def result(self) -> Result:
        """The best trial or the front so far, with the study's status."""
        best = list(pages(self._transport, pb.GetBestRequest(study=self.name), "trials"))
        return result_of(best, self._describe())

    def best(self) -> TrialRecord | None:
        """If nothing is feasible, the least violating trial; None if no trial has succeeded."""
        return self.result().best

    def history(self, state: str | None = None) -> Iterator[TrialRecord]:
        """Every trial, or those that are "running", "completed" or "failed", read page by page."""
        if state not in (None, "running", "completed", "failed"):
            raise InputError(f"state must be 'running', 'completed' or 'failed', not {state!r}")
        request = pb.ListTrialsRequest(study=self.name, state=state and f"TRIAL_STATE_{state.upper()}")
        return (record_of(trial, self._message) for trial in pages(self._transport, request, "trials"))

    def diagnostics(self) -> list[dict[str, Any]]:
        """The algorithm's own measures, each with the `trial` that it proposed next."""
        found = pages(self._transport, pb.ListDiagnosticsRequest(study=self.name), "diagnostics")
        return [{"trial": entry.trial_id, **read_values(entry.values)} for entry in found]

    def dataframe(self) -> "DataFrame":
        """Every trial, by id, with the columns of `asktell export`. It needs pandas."""
        from asktell import looking

        return looking.dataframe_of(self.history())

    def plot(self, kind: str = "progress", *, x: str | None = None, y: str | None = None) -> "Figure":
        """A matplotlib figure: "progress", "front", "parallel", "scatter" or "importance".

        `y` is an objective or, for "scatter", any variable or output, as `x` is there. For "progress", `x`
        may be "time".
        """
        from asktell import looking

        return looking.figure_of(self._transport, self.name, kind, x=x, y=y)

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Writes one HTML file, by default NAME.html, that opens with no server and no network."""
        from asktell import looking

        return looking.write_report(self._transport, self.name, path)

    def pause(self) -> Status:
        return status_of(self._transport.call(pb.PauseStudyRequest(study=self.name)).study)

    def resume(self) -> Status:
        return status_of(self._transport.call(pb.ResumeStudyRequest(study=self.name)).study)

    def extend(self, budget: int) -> Status:
        """Raises the budget to this total."""
        request = pb.ExtendStudyRequest(study=self.name, budget=max(-1, min(budget, 2**62)))
        return status_of(self._transport.call(request).study)

    def retry(self, trial_ids: Sequence[int] | None = None) -> int:
        """Offers these failed trials again, or all of them, at no cost to the budget. Returns how many."""
        request = pb.RetryTrialsRequest(study=self.name, trial_ids=trial_ids, all=trial_ids is None)
        return int(self._transport.call(request).retried)

    def delete(self) -> None:
        self._transport.call(pb.DeleteStudyRequest(**self._address))
        self._held.clear()

    def _describe(self) -> pb.Study:
        message: pb.Study = self._transport.call(pb.GetStudyRequest(study=self.name)).study
        return message

    def _batch(
        self,
        count: int,
        timeout: float | None,
        lease: float | str | None,
        renew: bool,
        stop_on_failures: bool = False,
        cancelled: threading.Event | None = None,
    ) -> Batch:
        until = math.inf if timeout is None else time.monotonic() + timeout
        terms = {"lease": None if lease is None else parse_duration(lease), "renew": renew}
        reply = self._await(None, _checked_count(count), until, stop_on_failures, cancelled, **terms)
        return Batch(self._offered(reply, lambda parcels: _reasons(self._tell(parcels, own=renew))))

    @functools.cached_property
    def _layout(self) -> Layout:
        return Layout(self._message.spec)

    def _offered(self, reply: pb.AskResponse, send: Callable[[list[Parcel]], dict[int, str]]) -> Offered:
        packed = reply.packed_trials
        return Offered(self._layout, packed.trial_ids[:], read_doubles(packed, "params"), send)

    def _await(
        self,
        reply: pb.AskResponse | None,
        count: int,
        until: float,
        stop_on_failures: bool,
        cancelled: threading.Event | None = None,
        **terms: Any,
    ) -> pb.AskResponse:
        """Asks until there are trials, or there is a reason to stop."""
        said, faults = "", (pb.STOP_REASON_FAILURES, pb.STOP_REASON_ALGORITHM_ERROR)
        reply = reply or self._ask(count, **terms)
        while reply.next_step == pb.NEXT_STEP_ASK_AGAIN and (began := time.monotonic()) < until:
            if (stop_on_failures and reply.stop_reason in faults) or (cancelled and cancelled.is_set()):
                break
            if reply.detail and reply.detail != said:
                _log.warning("the study %r hands out nothing for now: %s", self.name, said := reply.detail)
            wait = min(until - began, _SHORT_WAIT if stop_on_failures else _WAIT)
            before, reply = reply, self._ask(count, wait=wait, **terms)
            if reply.next_step == before.next_step and reply.stop_reason == before.stop_reason:
                self._stop.wait(min(wait, _LEAST_WAIT) - (time.monotonic() - began))
        if reply.next_step == pb.NEXT_STEP_RETIRE:
            raise RunFailedError(f"this worker is retired: {reply.detail}")
        return reply

    def _ask(
        self,
        count: int,
        *,
        wait: float = 0.0,
        parcel: Parcel | None = None,
        spares: int = 0,
        lease: float | None = None,
        renew: bool = True,
    ) -> pb.AskResponse:
        request = pb.AskRequest(
            **self._address,
            max_count=count,
            request_id=(request_id := next(self._request_ids)),
            worker=self._worker if renew else _BY_HAND,
            spare_count=spares,
            packed=True,
            brief_receipts=True,
        )
        if lease is not None:
            request.lease.CopyFrom(duration(lease))
        if wait:
            request.wait.CopyFrom(duration(wait))
        if parcel:
            parcel.put_into(request)
        self._asking.add(request_id)
        reply: pb.AskResponse = self._transport.call(request, self._stop)
        if parcel:
            self._forget(parcel, reply.receipts)
        if renew and reply.next_step == pb.NEXT_STEP_EVALUATE:
            self._held.add(reply.packed_trials.trial_ids[:], seconds_of(reply.lease))
        self._asking.discard(request_id)
        return reply

    def _tell(self, parcels: list[Parcel], own: bool = False) -> list[pb.Receipt]:
        """Returns the receipts of the results that completed no trial.

        Trials that were never ours, as far as we know, are told in the name of their holder.
        """
        receipts: list[pb.Receipt] = []
        for parcel in parcels:
            worker = self._worker if own or parcel.ids[0] in self._held else ""
            parcel.put_into(request := pb.TellRequest(**self._address, worker=worker, brief_receipts=True))
            reply = self._transport.call(request, self._stop)
            self._forget(parcel, reply.receipts)
            receipts += reply.receipts
        check_receipts(receipts)
        return receipts

    def _forget(self, parcel: Parcel, receipts: Sequence[pb.Receipt]) -> None:
        rejected = (
            {r.trial_id for r in receipts if r.disposition == pb.DISPOSITION_REJECTED} if receipts else ()
        )
        self._held.discard(set(parcel.ids).difference(rejected) if rejected else parcel.ids)

    def _renew(self, ids: list[int], deadline: float) -> Iterable[int]:
        request = pb.RenewLeasesRequest(**self._address, trial_ids=ids, worker=self._worker)
        return list(self._transport.call(request, self._stop, deadline=deadline).lost_trial_ids)

    def _drop(self, ids: list[int], renewed: bool = True) -> None:
        """Gives back those that have no result."""
        ids = [trial_id for trial_id in ids if trial_id in self._held or not renewed]
        if ids and not (self._transport.remote and is_forked()):
            self._held.discard(ids)
            self._give_back(ids, None if renewed else _BY_HAND)

    def _give_back(self, ids: Sequence[int] | None, worker: str | None = None) -> None:
        """None means all that the worker holds."""
        request = pb.ReleaseTrialsRequest(
            **self._address, trial_ids=ids, all=ids is None, worker=worker or self._worker
        )
        with contextlib.suppress(Error):
            self._transport.call(request, patience=_PARTING_PATIENCE)

    def _leave(self) -> None:
        """Ends this client's work on the study: its asks and tells stop, and its trials go back."""
        self._stop.set()
        if self._held or self._asking:
            self._held.clear()
            self._asking.clear()
            self._transport.interrupt()
            self._give_back(None)


def _checked_count(count: int) -> int:
    if not hasattr(count, "__index__") or count < 1:
        raise InputError(f"the number of trials to ask for must be a whole number, at least 1, not {count!r}")
    return min(int(count), 2**31 - 1)


def _reasons(receipts: Sequence[pb.Receipt]) -> dict[int, str]:
    return {r.trial_id: r.reason for r in receipts if r.reason and r.disposition == pb.DISPOSITION_FAILED}
