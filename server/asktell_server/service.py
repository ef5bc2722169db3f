"""The contract's methods, from request to reply. Every transport, and `asktell.optimize`, calls these."""

import functools
import heapq
import itertools
import math
import re
import secrets
import threading
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from google.protobuf.message import Message

from asktell_algorithms.errors import InputError, require
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.service import METHODS, method_of
from asktell_proto.values import seconds_of
from asktell_server import messages
from asktell_server.definition import Definition
from asktell_server.errors import RefusalError, StoreError
from asktell_server.host import Host, now
from asktell_server.jobs.host import JobHost
from asktell_server.runs.records import State
from asktell_server.runs.results import Receipt
from asktell_server.spec import check_budget, completed, difference, lease_term
from asktell_server.stores.interface import Store
from asktell_server.study.study import Study

if TYPE_CHECKING:
    from asktell_server.views.viewer import Viewer

MAX_PAGE = 1_000
MAX_WAIT = 60.0  # seconds
MAX_WAITING = 1_000  # asks and watches at once; each holds a thread
MAX_RENEWALS = 100_000
MAX_LABEL = 200  # characters in a worker's name, a request id or a model hash


def _check_name(name: str) -> None:
    valid = re.fullmatch(r"\w([\w .+-]*[\w+-])?", name) and len(name) <= 80 and len(name.encode()) <= 240
    require(
        valid,
        f"name {name[:100]!r}: use up to 80 letters, digits, spaces and _-.+; start with a letter or digit",
    )


def checked_spec(name: str, given: pb.StudySpec, seed: int | None = None) -> pb.StudySpec:
    """The spec with its defaults filled in. Raises `InputError` if no study could be made of it."""
    _check_name(name)
    spec = completed(given, secrets.randbits(31) if seed is None else seed)
    Definition(spec).check()
    return spec


class Service:
    def __init__(self, store: Store, log: Any) -> None:
        self.host, self.jobs, self._log = Host(store, log), JobHost(store, log), log
        self._waiting = threading.BoundedSemaphore(MAX_WAITING)
        self._handlers = {name: getattr(self, re.sub("([A-Z])", r"_\1", name).lower()) for name in METHODS}

    def handle(self, request: Message, caller_is_there: Callable[[], bool] = lambda: True) -> Any:
        """Raises `RefusalError`."""
        try:
            for field in ("worker", "request_id", "model_hash"):
                if field in request.DESCRIPTOR.fields_by_name and len(getattr(request, field)) > MAX_LABEL:
                    raise InputError(f"{field} is over {MAX_LABEL} characters")
            if isinstance(request, pb.AskRequest):
                return self._ask(request, caller_is_there)
            return self._handlers[method_of(request)](request)
        except InputError as error:
            raise RefusalError("INVALID_ARGUMENT", str(error)) from None
        except StoreError as error:
            self._log.error("store failed", cause=str(error))
            raise RefusalError("UNAVAILABLE", str(error)) from None

    def _create_study(self, request: pb.CreateStudyRequest) -> pb.CreateStudyResponse:
        with self.host.seat(request.study) as seat:
            existing = seat.study
            if existing:
                _reopen(existing, request)
            else:
                spec = checked_spec(request.study, request.spec)
                self.host.create(seat, spec.SerializeToString(), request.model_hash)
            return pb.CreateStudyResponse(study=_described(self.host.occupant(seat)), created=not existing)

    def _get_study(self, request: pb.GetStudyRequest) -> pb.GetStudyResponse:
        with self.host.study(request.study) as study:
            return pb.GetStudyResponse(study=_described(study))

    def _list_studies(self, request: pb.ListStudiesRequest) -> pb.ListStudiesResponse:
        size = _page_size(request.page_size)
        names, studies = self.host.store.names(request.page_token, size + 1), []
        for name in names[:size]:
            with self.host.seat(name) as seat:
                studies += [_described(seat.study)] if seat.study else []
        page = messages.one_reply(studies)
        last = page[-1].name if len(page) < len(studies) else names[size - 1] if len(names) > size else ""
        return pb.ListStudiesResponse(studies=page, next_page_token=last)

    def _pause_study(self, request: pb.PauseStudyRequest) -> pb.PauseStudyResponse:
        with self.host.study(request.study) as study:
            study.pause()
            return pb.PauseStudyResponse(study=_described(study))

    def _resume_study(self, request: pb.ResumeStudyRequest) -> pb.ResumeStudyResponse:
        with self.host.study(request.study) as study:
            study.resume(now())
            return pb.ResumeStudyResponse(study=_described(study))

    def _extend_study(self, request: pb.ExtendStudyRequest) -> pb.ExtendStudyResponse:
        check_budget(request.budget)
        with self.host.study(request.study) as study:
            study.extend(request.budget)
            return pb.ExtendStudyResponse(study=_described(study))

    def _delete_study(self, request: pb.DeleteStudyRequest) -> pb.DeleteStudyResponse:
        with self.host.seat(request.study) as seat:
            if not request.study_uid or (seat.study and seat.study.uid == request.study_uid):
                self.host.delete(seat, self.host.occupant(seat))
        return pb.DeleteStudyResponse()

    def _ask(self, request: pb.AskRequest, caller_is_there: Callable[[], bool]) -> pb.AskResponse:
        require(request.max_count >= 0, f"max_count must not be negative, not {request.max_count}")
        lease = lease_term(seconds_of(request.lease)) if request.HasField("lease") else None
        reports, arrival = messages.reports_in(request), now()
        with self.host.seat(request.study) as seat:
            study = self.host.occupant(seat, request.study_uid)
            definition, lease = study.definition, lease or study.default_lease
            receipts = study.tell(reports, request.worker, arrival, request.brief_receipts) if reports else []
            count = _count(request, study, receipts)
            offer = study.ask(count, request.worker, request.request_id, lease, now())
        if offer.worth_waiting and seconds_of(request.wait) > 0 and self._waiting.acquire(blocking=False):
            # The results are on disk by now, however long this takes. A pause or a resumption also ends
            # the wait, so that the caller can act on it.
            uid, standing = study.uid, offer.stop_reason
            until = arrival.monotonic + min(seconds_of(request.wait), MAX_WAIT)
            try:
                with self.host.seat(request.study) as seat:
                    while caller_is_there():
                        study = self.host.occupant(seat, uid)
                        offer = study.ask(count, request.worker, request.request_id, lease, now())
                        if not (
                            offer.worth_waiting
                            and offer.stop_reason == standing
                            and self.host.wait(seat, until)
                        ):
                            break
            finally:
                self._waiting.release()
        return messages.ask_reply(definition, offer, lease, receipts, request.packed)

    def _tell(self, request: pb.TellRequest) -> pb.TellResponse:
        reports = messages.reports_in(request)
        with self.host.seat(request.study) as seat:
            study = self.host.occupant(seat, request.study_uid)
            receipts = study.tell(reports, request.worker, now(), request.brief_receipts)
        return messages.add_receipts(pb.TellResponse(), receipts)

    def _renew_leases(self, request: pb.RenewLeasesRequest) -> pb.RenewLeasesResponse:
        require(len(request.trial_ids) <= MAX_RENEWALS, f"one call may renew at most {MAX_RENEWALS} leases")
        with self.host.study(request.study, request.study_uid) as study:
            return pb.RenewLeasesResponse(
                lost_trial_ids=study.renew(request.trial_ids, request.worker, now())
            )

    def _release_trials(self, request: pb.ReleaseTrialsRequest) -> pb.ReleaseTrialsResponse:
        with self.host.study(request.study, request.study_uid) as study:
            return pb.ReleaseTrialsResponse(released=study.release(_chosen(request), request.worker, now()))

    def _retry_trials(self, request: pb.RetryTrialsRequest) -> pb.RetryTrialsResponse:
        with self.host.study(request.study) as study:
            return pb.RetryTrialsResponse(retried=study.retry(_chosen(request), now()))

    def _import_trials(self, request: pb.ImportTrialsRequest) -> pb.ImportTrialsResponse:
        rows = messages.known_results(request)
        with self.host.study(request.study, request.study_uid) as study:
            receipts = study.add_known(rows)
        return messages.add_receipts(pb.ImportTrialsResponse(), receipts)

    def _list_trials(self, request: pb.ListTrialsRequest) -> pb.ListTrialsResponse:
        size, after = _page_size(request.page_size), _after(request.page_token)
        require(request.state in pb.TrialState.values(), f"there is no trial state {request.state}")
        state = State(request.state) if request.state else None
        with self.host.study(request.study) as study:
            ids = list(itertools.islice(study.ids_after(after, state), size + 1))
            open_ = {i: study.unsettled.trial(i) for i in ids[:size] if i in study.unsettled.standings}
        completed = self.host.store.completed(request.study, [i for i in ids[:size] if i not in open_])
        trials = heapq.merge(open_.values(), completed, key=lambda trial: trial.id)
        page = messages.one_reply(messages.trial_message(study.definition, trial) for trial in trials)
        more = page and page[-1].id < ids[-1]
        return pb.ListTrialsResponse(trials=page, next_page_token=str(page[-1].id) if more else "")

    def _list_diagnostics(self, request: pb.ListDiagnosticsRequest) -> pb.ListDiagnosticsResponse:
        size, after = _page_size(request.page_size), _after(request.page_token)
        with self.host.study(request.study) as study:
            name = study.name
        found = self.host.store.diagnostics(name, after, size + 1)
        page = messages.one_reply(itertools.starmap(messages.diagnostics_message, found[:size]))
        token = str(page[-1].trial_id) if len(page) < len(found) else ""
        return pb.ListDiagnosticsResponse(diagnostics=page, next_page_token=token)

    @functools.cached_property
    def viewer(self) -> "Viewer":
        from asktell_server.views.viewer import Viewer

        return Viewer(self.host)

    def _get_view(self, request: pb.GetViewRequest) -> pb.GetViewResponse:
        return pb.GetViewResponse(view=self.viewer.report(request.study, request.in_full))

    def _get_best(self, request: pb.GetBestRequest) -> pb.GetBestResponse:
        size, after = _page_size(request.page_size), _after(request.page_token)
        with self.host.study(request.study) as study:
            definition, answer, sample = study.definition, study.history.answer(), study.history.sample()
        rest = [estimate for estimate in answer if estimate.ids[0] > after]
        page = messages.one_reply(
            messages.answer_message(definition, estimate, runs, sample)
            for estimate in rest[:size]
            if (runs := list(self.host.store.completed(request.study, estimate.ids[:MAX_PAGE].tolist())))
        )
        return pb.GetBestResponse(
            trials=page, next_page_token=str(page[-1].id) if 0 < len(page) < len(rest) else ""
        )

    def _start_job(self, request: pb.StartJobRequest) -> pb.StartJobResponse:
        _check_name(request.job)
        return self.jobs.start(request.job, request.spec)

    def _watch_job(self, request: pb.WatchJobRequest) -> pb.WatchJobResponse:
        after = request.after_revision if request.HasField("after_revision") else math.inf
        waits = seconds_of(request.wait) > 0 and self._waiting.acquire(blocking=False)
        try:
            seconds = min(seconds_of(request.wait), MAX_WAIT) if waits else 0.0
            return pb.WatchJobResponse(job=self.jobs.watch(request.job, request.job_uid, after, seconds))
        finally:
            if waits:
                self._waiting.release()

    def _list_jobs(self, request: pb.ListJobsRequest) -> pb.ListJobsResponse:
        return self.jobs.page(request.page_token, _page_size(request.page_size))

    def _get_job_best(self, request: pb.GetJobBestRequest) -> pb.GetJobBestResponse:
        return self.jobs.best(request.job, request.job_uid, request.page_token, _page_size(request.page_size))

    def _cancel_job(self, request: pb.CancelJobRequest) -> pb.CancelJobResponse:
        return pb.CancelJobResponse(job=self.jobs.cancel(request.job, request.job_uid))

    def _delete_job(self, request: pb.DeleteJobRequest) -> pb.DeleteJobResponse:
        self.jobs.delete(request.job, request.job_uid)
        return pb.DeleteJobResponse()


def _count(request: pb.AskRequest, study: Study, receipts: list[Receipt]) -> int:
    """How many trials to offer."""
    count, definition = request.max_count or 1, study.definition
    if request.spare_count > 0 and study.allows_spares:
        failed = any(receipt.disposition == pb.DISPOSITION_FAILED for receipt in receipts)
        count += 0 if failed else request.spare_count
    each = 10 + 8 * definition.space.width if request.packed else definition.trial_bytes
    return min(count, messages.MAX_BATCH, messages.REPLY_BYTES // each or 1)


def _chosen(request: pb.ReleaseTrialsRequest | pb.RetryTrialsRequest) -> Sequence[int] | None:
    require(not (request.all and request.trial_ids), "give all or trial_ids, not both")
    return None if request.all else request.trial_ids


def _described(study: Study) -> pb.Study:
    study.expire(now())
    return messages.study_message(study)


def _reopen(study: Study, request: pb.CreateStudyRequest) -> None:
    stored, status = study.definition.spec, study.status
    given = completed(request.spec, stored.seed)
    check_budget(given.budget)
    if changed := difference(stored, given, with_lease=request.spec.HasField("lease")):
        checked_spec(request.study, request.spec, stored.seed)  # a mistake is more to the point than a change
        keeping = " and keep its results by a warm start from it" if study.completed else ""
        raise RefusalError(
            "ALREADY_EXISTS",
            f"the study {study.name!r} exists with another definition: {changed}. "
            f"Choose a new name{keeping}, or delete it",
        )
    # A model that has been tried and has given nothing is being mended, and there is nothing to mix up.
    mended = study.spent and not study.completed and not study.leases.by_worker
    other_model = request.model_hash and status.model_hash not in ("", request.model_hash)
    if other_model and not (request.accept_changes or mended):
        raise RefusalError(
            "FAILED_PRECONDITION",
            f"the model of the study {study.name!r} has changed (its command, files or rules for outputs). "
            "Choose a new name, or accept the changes (--accept-changes) if the results so far still hold",
        )
    status.model_hash = request.model_hash or status.model_hash
    study.extend(given.budget, given.stop if request.spec.HasField("stop") else None)


def _page_size(wanted: int) -> int:
    require(wanted >= 0, f"page_size must not be negative, not {wanted}")
    return min(wanted or MAX_PAGE, MAX_PAGE)


def _after(token: str) -> int:
    require(re.fullmatch("[0-9]{0,18}", token), "page_token is not one that this method gave")
    return int(token or 0)
