"""The contract's methods, from request to reply. Every transport calls these, as does `asktell.optimize`."""

import functools
import itertools
import math
import re
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from google.protobuf.message import Message

from asktell_algorithms.errors import InputError, require
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.service import METHODS, method_of
from asktell_proto.values import duration, read_values, seconds_of
from asktell_proto.views import VIEW_FORMAT
from asktell_server import analysing, messages, opening, request_limits, result_reading
from asktell_server.answer.explaining import trial_of
from asktell_server.answer.findings import findings_of
from asktell_server.answer.messages import explained
from asktell_server.errors import RefusalError, StoreError
from asktell_server.hosting.host import Host
from asktell_server.hosting.waiting import CALLER, NO_CALLER, Caller
from asktell_server.jobs.host import JobHost
from asktell_server.meters import Meters
from asktell_server.opening import checked_spec
from asktell_server.runs.models import Models
from asktell_server.runs.records import State, Trial
from asktell_server.runs.results import Receipt
from asktell_server.spec import check_budget, lease_term
from asktell_server.stores.interface import Store
from asktell_server.study.offers import Ask
from asktell_server.study.snapshot import Snapshot
from asktell_server.study.study import Study
from asktell_server.study.user_designs import chosen_design

if TYPE_CHECKING:
    from asktell_server.views.viewer import Viewer

MAX_PAGE = 1_000
MAX_WAIT = 60.0  # seconds


class Service:
    """Handles each request of the contract with the method of its name, such as `_tell` for `Tell`.

    A handler checks and converts the request before it takes a study's lock. If the study has been revised in
    between, it begins again, which is what the loops in some handlers are for.
    """

    def __init__(self, store: Store, log: Any, inline: bool = False, meters: Meters | None = None) -> None:
        """If `inline`, algorithms run in their callers' threads, which suits `optimize`."""
        self.host, self._log = Host(store, log, inline, meters), log
        self.jobs = JobHost(store, log, self.host.waits)
        # Models for answers and findings are fitted one at a time, to leave the cores to the workers.
        self._turn = threading.Semaphore()
        self._handlers = {name: getattr(self, re.sub("([A-Z])", r"_\1", name).lower()) for name in METHODS}

    def handle(self, request: Message, caller: Caller = NO_CALLER) -> Any:
        """Returns the reply to any request of the contract, or raises `RefusalError`."""
        token = CALLER.set(caller)
        try:
            request_limits.check(request)
            method = method_of(request)
            # A repeated call writes nothing, so it would succeed although the store's files are gone.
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
        """Creates a study, or opens the one of that name if it has the same definition.

        The definition is checked without the study's lock, since that may read an instance or compile.
        """
        name, created = request.study, False
        opening.check_parts(request.model_parts)
        require(not request.spec.HasField("analysis"), "an analysis is made by StartAnalysis")
        while not created:
            if not (found := self.host.find(name)):
                spec, models = checked_spec(name, request.spec), Models.stored("", {})
                models = models.with_current(request.model_hash, request.model_parts)
                created = self.host.create(name, spec.SerializeToString(), models)
                continue
            analysing.refuse_analysis(name, found.definition, "other definition; choose another name")
            spec = opening.same_spec(found.message, request.spec)
            with self.host.revising(name, found.message.uid) as (study, revise):
                if study.status.revision == found.message.revision:
                    opening.reopen(study, revise, spec, request)
                    break
        return pb.CreateStudyResponse(study=self.host.snapshot(name).message, created=created)

    def _revise_study(self, request: pb.ReviseStudyRequest) -> pb.ReviseStudyResponse:
        name, (uid, definition, _) = request.study, self.host.definition(request.study, request.study_uid)
        opening.check_parts(request.model_parts)
        analysing.refuse_analysis(name, definition, "revision")
        require(not request.spec.HasField("analysis"), "an analysis is made by StartAnalysis")
        spec = checked_spec(name, request.spec, definition.spec.seed) if request.HasField("spec") else None
        with self.host.revising(name, uid) as (study, revise):
            reply = opening.revise_study(study, revise, spec or study.definition.spec, request)
        if reply.changes:
            self._log.info("study revised", study=name, changes=reply.changes[:])
        reply.study.CopyFrom(self.host.snapshot(name).message)
        return reply

    def _get_study(self, request: pb.GetStudyRequest) -> pb.GetStudyResponse:
        return pb.GetStudyResponse(study=self.host.snapshot(request.study).message)

    def _list_studies(self, request: pb.ListStudiesRequest) -> pb.ListStudiesResponse:
        size = _page_size(request.page_size)
        names = self.host.store.names(request.page_token, size + 1)
        studies = [snapshot.message for snapshot in filter(None, map(self.host.find, names[:size]))]
        page = messages.one_reply(studies)
        last = names[size - 1] if len(names) > size else ""
        if len(page) < len(studies):  # they did not all fit into one reply
            last = page[-1].name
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
        """Tells any results that the request brings, and leases trials, under one hold of the lock."""
        require(request.max_count >= 0, f"max_count must not be negative, not {request.max_count}")
        uid, definition, layouts = self.host.definition(request.study, request.study_uid)
        lease = _lease_term(request, definition.spec)
        batches, receipts = result_reading.results_in(request, layouts), list[Receipt]()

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
                request.revision if request.HasField("revision") else None,
                request.model_hash,
                request.packed,
            )

        offer = self.host.ask(request.study, uid, tell_first, min(seconds_of(request.wait), MAX_WAIT))
        self._check_duplicates(receipts)
        return messages.ask_reply(offer, lease, receipts, request.packed)

    def _tell(self, request: pb.TellRequest) -> pb.TellResponse:
        uid, _, layouts = self.host.definition(request.study, request.study_uid)
        batches = result_reading.results_in(request, layouts)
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

    def _try_design(self, request: pb.TryDesignRequest) -> pb.TryDesignResponse:
        name, trial_id, read = request.study, 0, self.host.store.completed
        while not trial_id:
            uid, definition, _ = self.host.definition(name, request.study_uid)
            analysing.refuse_analysis(name, definition, "design of yours, which would bias it")
            lease = _lease_term(request, definition.spec)
            ask = Ask(1, request.worker, "", lease) if request.worker else None
            snapshot = self.host.snapshot(name)
            chosen = chosen_design(snapshot, read_values(request.params), request.base_trial_id, read)
            with self.host.study(name, uid) as study:
                if study.definition is snapshot.definition:  # or else it has just been revised
                    trial_id = study.try_design(chosen.point, request.request_id, ask, self.host.clock.now())
        snapshot = self.host.snapshot(name)
        reply = pb.TryDesignResponse(
            base=chosen.base, base_trial_id=chosen.base_id, lease=ask and duration(lease)
        )
        for trial in snapshot.trials([trial_id], read):
            reply.trial.CopyFrom(messages.listed_message(snapshot.definition, trial))
        return reply

    def _import_trials(self, request: pb.ImportTrialsRequest) -> pb.ImportTrialsResponse:
        opening.check_parts(request.model_parts)
        receipts = None
        while receipts is None:
            uid, definition, layouts = self.host.definition(request.study, request.study_uid)
            analysing.refuse_analysis(request.study, definition, "other runs, which would bias it")
            results = result_reading.known_results(request, definition, layouts)
            with self.host.revising(request.study, uid) as (study, revise):
                if study.definition is definition:  # or else it has just been revised
                    receipts = opening.import_trials(study, revise, results, request)
        self._check_duplicates(receipts)
        return messages.add_receipts(pb.ImportTrialsResponse(), receipts)

    def _check_duplicates(self, receipts: list[Receipt]) -> None:
        """Checks the store if any receipt says "duplicate".

        Such a receipt promises that the result is on disk, but this call has written nothing that would show
        it.
        """
        if receipts and any(receipt.disposition == pb.DISPOSITION_DUPLICATE for receipt in receipts):
            self.host.store.check()

    def _list_trials(self, request: pb.ListTrialsRequest) -> pb.ListTrialsResponse:
        size, after = _page_size(request.page_size), _after(request.page_token)
        require(request.state in pb.TrialState.values(), f"there is no trial state {request.state}")
        snapshot, state = self.host.snapshot(request.study), State(request.state) if request.state else None
        ids = list(itertools.islice(snapshot.ids_after(after, state), size + 1))
        trials = snapshot.trials(ids[:size], self.host.store.completed)
        level = pb.EXPLAIN_LEVEL_LIMITS if request.explain else pb.EXPLAIN_LEVEL_UNSPECIFIED
        has_margins = (request.with_margins or level) and snapshot.definition.goal.conditions
        sample = snapshot.sample if has_margins else None
        page = messages.one_reply(
            self._explained(
                snapshot, trial, messages.listed_message(snapshot.definition, trial, sample), level
            )
            for trial in trials
        )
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
        """What makes the data of pages and reports. It is loaded when the first is wanted."""
        from asktell_server.views.viewer import Viewer

        return Viewer(self.host)

    def _get_view(self, request: pb.GetViewRequest) -> pb.GetViewResponse:
        from asktell_server.views.formats import for_first_release

        view = self.viewer.report(request.study, request.in_full)
        if not request.format:
            return pb.GetViewResponse(view=for_first_release(view))
        return pb.GetViewResponse(view=view, format=VIEW_FORMAT)

    def _get_best(self, request: pb.GetBestRequest) -> pb.GetBestResponse:
        size, after = _page_size(request.page_size), _after(request.page_token)
        require(request.explain in pb.ExplainLevel.values(), f"there is no explain level {request.explain}")
        snapshot = self.host.snapshot(request.study)
        rest = [estimate for estimate in snapshot.answer if estimate.ids[0] > after]
        page = messages.one_reply(
            self._explained(
                snapshot, trial, messages.answer_message(snapshot, estimate, trial), request.explain
            )
            for estimate in rest[:size]
            if (trial := trial_of(snapshot, self.host.store, estimate))
        )
        return pb.GetBestResponse(
            trials=page, next_page_token=str(page[-1].id) if 0 < len(page) < len(rest) else ""
        )

    def _explained(
        self, snapshot: Snapshot, trial: Trial, message: pb.Trial, level: pb.ExplainLevel
    ) -> pb.Trial:
        if not level or trial.values is None:
            return message
        return explained(
            snapshot, self.host.store, trial, message, level, lambda: self.host.waits.holding(self._turn)
        )

    def _start_analysis(self, request: pb.StartAnalysisRequest) -> pb.StartAnalysisResponse:
        name, created = analysing.start(self.host, request)
        return pb.StartAnalysisResponse(study=self.host.snapshot(name).message, created=created)

    def _get_findings(self, request: pb.GetFindingsRequest) -> pb.GetFindingsResponse:
        with self.host.waits.holding(self._turn):
            snapshot = self.host.snapshot(request.study)
            findings = findings_of(snapshot, self.host.store)
        if findings is None:
            kinds = "is no sweep, screen or yield check, and has no fit and no reliability"
            message = f"the study {snapshot.name!r} {kinds}"
            raise RefusalError("FAILED_PRECONDITION", message)
        reply = pb.GetFindingsResponse(study=snapshot.message, findings=findings)
        for entry, field in itertools.product(
            reply.study.spec.fit, ("values", "positions", "cases", "sigmas")
        ):
            entry.ClearField(field)  # they may fill most of a reply
        return reply

    def _start_job(self, request: pb.StartJobRequest) -> pb.StartJobResponse:
        opening.check_name(request.job)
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


def _lease_term(request: pb.AskRequest | pb.TryDesignRequest, spec: pb.StudySpec) -> float:
    return lease_term(seconds_of(request.lease if request.HasField("lease") else spec.lease))


def _count(request: pb.AskRequest, study: Study, receipts: list[Receipt]) -> int:
    """How many trials to offer: those asked for and any spares, as far as they fit into one reply."""
    count, definition = request.max_count or 1, study.definition
    if request.spare_count > 0 and study.allows_spares:
        failed = any(receipt.disposition == pb.DISPOSITION_FAILED for receipt in receipts)
        count += 0 if failed else request.spare_count
    bytes_each = 42 + 8 * definition.space.width if request.packed else 36 + definition.trial_bytes
    return min(count, request_limits.MAX_BATCH, messages.REPLY_BYTES // bytes_each or 1)


def _chosen(request: pb.ReleaseTrialsRequest | pb.RetryTrialsRequest) -> Sequence[int] | None:
    """The ids of the trials that a request names, or None for all."""
    require(not (request.all and request.trial_ids), "give all or trial_ids, not both")
    return None if request.all else request.trial_ids


def _page_size(wanted: int) -> int:
    require(wanted >= 0, f"page_size must not be negative, not {wanted}")
    return min(wanted or MAX_PAGE, MAX_PAGE)


def _after(token: str) -> int:
    """The trial id in a page token, after which the page begins."""
    require(re.fullmatch("[0-9]{0,18}", token), "page_token is not one that this method gave")
    return int(token or 0)
