"""The contract's methods, from request to reply. Every transport, and `asktell.optimize`, calls these."""

import functools
import itertools
import math
import re
import secrets
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from google.protobuf.message import Message

from asktell_algorithms.errors import InputError, require
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.service import METHODS, method_of
from asktell_proto.values import seconds_of
from asktell_server import admission, messages
from asktell_server.answer.labels import check_labels
from asktell_server.definition import Definition
from asktell_server.errors import RefusalError, StoreError
from asktell_server.hosting.host import Host
from asktell_server.hosting.waiting import CALLER, NO_CALLER, Caller
from asktell_server.jobs.host import JobHost
from asktell_server.runs.records import State
from asktell_server.runs.results import Receipt
from asktell_server.spec import check_budget, completed, difference, lease_term
from asktell_server.stores.interface import Store
from asktell_server.study.study import Ask, Study

if TYPE_CHECKING:
    from asktell_server.views.viewer import Viewer

MAX_PAGE = 1_000
MAX_WAIT = 60.0  # seconds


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
    definition = Definition(spec)
    definition.check()
    check_labels(spec, definition.space)
    return spec


class Service:
    def __init__(self, store: Store, log: Any, inline: bool = False) -> None:
        """If `inline`, algorithms think in their callers' threads. That suits `optimize`."""
        self.host, self._log = Host(store, log, inline), log
        self.jobs = JobHost(store, log, self.host.room)
        self._handlers = {name: getattr(self, re.sub("([A-Z])", r"_\1", name).lower()) for name in METHODS}

    def handle(self, request: Message, caller: Caller = NO_CALLER) -> Any:
        """Raises `RefusalError`."""
        token = CALLER.set(caller)
        try:
            admission.check(request)
            method = method_of(request)
            # A call that is repeated has nothing more to write, so nothing else would show the loss.
            if self.host.store.lost and not method.startswith(("Get", "List")):
                self.host.store.check()
            return self._handlers[method](request)
        except InputError as error:
            raise RefusalError("INVALID_ARGUMENT", str(error)) from None
        except StoreError as error:
            self._log.error("store failed", cause=str(error))
            raise RefusalError("UNAVAILABLE", str(error)) from None
        finally:
            CALLER.reset(token)  # gRPC's call owns the context, and a cycle would keep both in memory

    def _create_study(self, request: pb.CreateStudyRequest) -> pb.CreateStudyResponse:
        """Definitions are checked without the study's lock, since that may read an instance or compile."""
        name, created = request.study, False
        while not (found := self.host.find(name)):
            spec = checked_spec(name, request.spec)
            created = self.host.create(name, spec.SerializeToString(), request.model_hash)
        if not created:
            given = _same_spec(found.message, request)
            with self.host.study(name, found.message.uid) as study:
                check_labels(given, study.definition.space)
                _take_model(study, request)
                if request.spec.HasField("labels"):
                    study.relabel(given.labels)
                study.extend(given.budget, given.stop if request.spec.HasField("stop") else None)
        return pb.CreateStudyResponse(study=self.host.snapshot(name).message, created=created)

    def _get_study(self, request: pb.GetStudyRequest) -> pb.GetStudyResponse:
        return pb.GetStudyResponse(study=self.host.snapshot(request.study).message)

    def _list_studies(self, request: pb.ListStudiesRequest) -> pb.ListStudiesResponse:
        size = _page_size(request.page_size)
        names = self.host.store.names(request.page_token, size + 1)
        studies = [snapshot.message for snapshot in filter(None, map(self.host.find, names[:size]))]
        page = messages.one_reply(studies)
        last = page[-1].name if len(page) < len(studies) else names[size - 1] if len(names) > size else ""
        return pb.ListStudiesResponse(studies=page, next_page_token=last)

    def _pause_study(self, request: pb.PauseStudyRequest) -> pb.PauseStudyResponse:
        with self.host.study(request.study) as study:
            study.pause()
        return pb.PauseStudyResponse(study=self.host.snapshot(request.study).message)

    def _resume_study(self, request: pb.ResumeStudyRequest) -> pb.ResumeStudyResponse:
        with self.host.study(request.study) as study:
            study.resume(self.host.clock.now())
        return pb.ResumeStudyResponse(study=self.host.snapshot(request.study).message)

    def _extend_study(self, request: pb.ExtendStudyRequest) -> pb.ExtendStudyResponse:
        check_budget(request.budget)
        with self.host.study(request.study) as study:
            study.extend(request.budget)
        return pb.ExtendStudyResponse(study=self.host.snapshot(request.study).message)

    def _delete_study(self, request: pb.DeleteStudyRequest) -> pb.DeleteStudyResponse:
        self.host.delete(request.study, request.study_uid)
        return pb.DeleteStudyResponse()

    def _ask(self, request: pb.AskRequest) -> pb.AskResponse:
        require(request.max_count >= 0, f"max_count must not be negative, not {request.max_count}")
        uid, definition = self.host.definition(request.study, request.study_uid)
        lease = lease_term(seconds_of(request.lease if request.HasField("lease") else definition.spec.lease))
        batches, receipts = messages.results_in(request, definition.space), list[Receipt]()

        def tell_first(study: Study) -> Ask:
            if batches:
                receipts.extend(
                    study.tell(batches, request.worker, self.host.clock.now(), request.brief_receipts)
                )
            return Ask(
                _count(request, study, receipts),
                request.worker,
                request.request_id,
                lease,
                request.only_ready,
            )

        offer = self.host.ask(request.study, uid, tell_first, min(seconds_of(request.wait), MAX_WAIT))
        self._check_duplicates(receipts)
        return messages.ask_reply(definition, offer, lease, receipts, request.packed)

    def _tell(self, request: pb.TellRequest) -> pb.TellResponse:
        uid, definition = self.host.definition(request.study, request.study_uid)
        batches = messages.results_in(request, definition.space)
        receipts = self.host.tell(request.study, uid, batches, request.worker, request.brief_receipts)
        self._check_duplicates(receipts)
        return messages.add_receipts(pb.TellResponse(), receipts)

    def _renew_leases(self, request: pb.RenewLeasesRequest) -> pb.RenewLeasesResponse:
        lost = self.host.renew(request.study, request.study_uid, request.trial_ids[:], request.worker)
        return pb.RenewLeasesResponse(lost_trial_ids=lost)

    def _release_trials(self, request: pb.ReleaseTrialsRequest) -> pb.ReleaseTrialsResponse:
        with self.host.study(request.study, request.study_uid) as study:
            released = study.runs.open.release(_chosen(request), request.worker, self.host.clock.now())
        return pb.ReleaseTrialsResponse(released=released)

    def _retry_trials(self, request: pb.RetryTrialsRequest) -> pb.RetryTrialsResponse:
        with self.host.study(request.study) as study:
            retried = study.retry(_chosen(request), self.host.clock.now())
        return pb.RetryTrialsResponse(retried=retried)

    def _import_trials(self, request: pb.ImportTrialsRequest) -> pb.ImportTrialsResponse:
        uid, definition = self.host.definition(request.study, request.study_uid)
        results = messages.known_results(request, definition.space)
        with self.host.study(request.study, uid) as study:
            receipts = study.import_results(results)
        self._check_duplicates(receipts)
        return messages.add_receipts(pb.ImportTrialsResponse(), receipts)

    def _check_duplicates(self, receipts: list[Receipt]) -> None:
        """Such a receipt says that the result is on disk, although nothing has been written to show it."""
        if receipts and any(receipt.disposition == pb.DISPOSITION_DUPLICATE for receipt in receipts):
            self.host.store.check()

    def _list_trials(self, request: pb.ListTrialsRequest) -> pb.ListTrialsResponse:
        size, after = _page_size(request.page_size), _after(request.page_token)
        require(request.state in pb.TrialState.values(), f"there is no trial state {request.state}")
        snapshot, state = self.host.snapshot(request.study), State(request.state) if request.state else None
        ids = list(itertools.islice(snapshot.ids_after(after, state), size + 1))
        trials = snapshot.trials(ids[:size], self.host.store.completed)
        sample = snapshot.sample if request.with_margins and snapshot.definition.goal.conditions else None
        page = messages.one_reply(messages.listed_message(snapshot.definition, its, sample) for its in trials)
        more = page and page[-1].id < ids[-1]
        return pb.ListTrialsResponse(trials=page, next_page_token=str(page[-1].id) if more else "")

    def _list_diagnostics(self, request: pb.ListDiagnosticsRequest) -> pb.ListDiagnosticsResponse:
        size, after = _page_size(request.page_size), _after(request.page_token)
        found = self.host.store.diagnostics(self.host.snapshot(request.study).name, after, size + 1)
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
        snapshot = self.host.snapshot(request.study)
        rest = [estimate for estimate in snapshot.answer if estimate.ids[0] > after]
        page = messages.one_reply(
            messages.answer_message(snapshot.definition, estimate, runs, snapshot.sample)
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
        seconds = min(seconds_of(request.wait), MAX_WAIT)
        return pb.WatchJobResponse(job=self.jobs.watch(request.job, request.job_uid, after, seconds))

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
    each = 42 + 8 * definition.space.width if request.packed else 36 + definition.trial_bytes
    return min(count, admission.MAX_BATCH, messages.REPLY_BYTES // each or 1)


def _chosen(request: pb.ReleaseTrialsRequest | pb.RetryTrialsRequest) -> Sequence[int] | None:
    require(not (request.all and request.trial_ids), "give all or trial_ids, not both")
    return None if request.all else request.trial_ids


def _same_spec(study: pb.Study, request: pb.CreateStudyRequest) -> pb.StudySpec:
    """The request's spec, completed. It is refused if it differs in more than its budget and its stop."""
    given = completed(request.spec, study.spec.seed)
    check_budget(given.budget)
    if changed := difference(study.spec, given, with_lease=request.spec.HasField("lease")):
        checked_spec(request.study, request.spec, study.spec.seed)  # a mistake matters more than a change
        keeping = " and keep its results by a warm start from it" if study.completed else ""
        raise RefusalError(
            "ALREADY_EXISTS",
            f"the study {study.name!r} exists with another definition: {changed}. "
            f"Choose a new name{keeping}, or delete it",
        )
    return given


def _take_model(study: Study, request: pb.CreateStudyRequest) -> None:
    status = study.status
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


def _page_size(wanted: int) -> int:
    require(wanted >= 0, f"page_size must not be negative, not {wanted}")
    return min(wanted or MAX_PAGE, MAX_PAGE)


def _after(token: str) -> int:
    require(re.fullmatch("[0-9]{0,18}", token), "page_token is not one that this method gave")
    return int(token or 0)
