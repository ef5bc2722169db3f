"""What the HTTP port answers to GET. The routes under /api serve the page alone, and may change with it."""

import io
import re
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

from starlette.responses import Response, StreamingResponse

from asktell_algorithms.errors import require
from asktell_files.spreadsheet import IN_MEMORY
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.designs import joined, read_answer
from asktell_server.errors import RefusalError
from asktell_server.service import MAX_PAGE, Service
from asktell_server.transports import plain_json
from asktell_server.transports.metrics import CONTENT_TYPE, Metrics
from asktell_server.views import pages
from asktell_server.views.encoding import as_json
from asktell_server.views.summary import summary_of
from asktell_server.views.trials import Selection

Query: TypeAlias = Mapping[str, str]
Handler: TypeAlias = Callable[[Query], Response]

_SCRIPT = "text/javascript; charset=utf-8"
_CHART_PAUSE = 10  # times as long as a job's chart took, for which it is not drawn again


class Dashboard:
    """The handlers of GET requests by path. The `private` ones need a token if the server has any."""

    def __init__(self, service: Service) -> None:
        self._service, self._drawing = service, threading.Lock()
        self._chart: tuple[Any, Any, float, bytes] = (None, None, 0.0, b"")  # a job, its best, a time, a PNG
        # These hold nothing of any study, so they need no token.
        self.public: dict[str, Handler] = {
            "/": lambda _: Response(
                pages.dashboard(), 200, {"Content-Security-Policy": pages.LIVE_POLICY}, "text/html"
            ),
            "/app.js": lambda _: Response(pages.script(), media_type=_SCRIPT),
            "/plotly.js": lambda _: Response(
                pages.plotting_library(), 200, {"Cache-Control": "max-age=31536000, immutable"}, _SCRIPT
            ),
            "/healthz": self._health,
        }
        self.private: dict[str, Handler] = {
            "/metrics": self._metrics,
            "/api/all": _timed(self._all),
            "/api/study": _timed(lambda query: service.viewer.overview(_name(query), _elements(query))),
            "/api/explanation": _timed(lambda query: service.viewer.explanation(_name(query))),
            "/api/findings": _timed(
                lambda query: service.viewer.findings(_name(query), query.get("stamp", ""))
            ),
            "/api/trials": _timed(lambda query: service.viewer.page(_name(query), _selection(query))),
            "/api/trial": _timed(lambda query: service.viewer.trial(_name(query), _number(query, "id"))),
            "/api/trials.csv": self._download,
            "/api/job": _timed(lambda query: plain_json.to_json(service.jobs.watch(_name(query), "", 0, 0))),
            "/api/job.png": self._job_chart,
        }

    def _health(self, _: Query) -> Response:
        self._service.host.store.check()
        return Response('{"status": "serving"}\n', media_type="application/json")

    def _metrics(self, _: Query) -> Response:
        return Response(Metrics(self._service).text(), media_type=CONTENT_TYPE)

    def _all(self, _: Query) -> dict[str, Any]:
        host, jobs = self._service.host, self._service.jobs.page("", MAX_PAGE).jobs
        return {
            "studies": [summary_of(snapshot, host.store, time.time()) for snapshot in host.snapshots()],
            "jobs": [plain_json.to_json(job) | {"variable_names": None} for job in jobs],
        }

    def _download(self, query: Query) -> Response:
        lines = self._service.viewer.csv(_name(query), _selection(query))
        file = tempfile.SpooledTemporaryFile(IN_MEMORY, "w+", encoding="utf-8", newline="")  # noqa: SIM115 (closed once it is sent)
        for line in lines:  # `writelines` would hold them all in memory first
            file.write(line)

        def chunks() -> Iterator[str]:
            with file:
                file.seek(0)
                yield "\N{ZERO WIDTH NO-BREAK SPACE}"  # or Excel would not take it for UTF-8
                yield from iter(lambda: file.read(2**18), "")

        return StreamingResponse(chunks(), media_type="text/csv")

    def _job_chart(self, query: Query) -> Response:
        """Draws a job's best answer. The reply is empty if it has no picture, or none yet."""
        job = self._service.jobs.watch(_name(query), "", 0, 0)
        with self._drawing:
            uid, best, until, picture = self._chart
            waits = time.monotonic() < until and job.state == pb.JOB_STATE_RUNNING
            if uid != job.uid or (best != (job.best_values[:], job.bound) and not waits):
                began, picture = time.monotonic(), self._drawn(job)
                until = began + _CHART_PAUSE * (time.monotonic() - began)
                self._chart = job.uid, (job.best_values[:], job.bound), until, picture
        return Response(picture, 200 if picture else 204, media_type="image/png")

    def _drawn(self, job: pb.Job) -> bytes:
        from asktell_algorithms.errors import InputError
        from asktell_problems.answer import Answer
        from asktell_problems.pictures import drawing, fronts

        whole = pb.GetJobBestResponse.FromString(self._service.host.store.job_best(job.name))
        designs = joined(whole.designs)
        title = job.spec.instance.name or job.spec.problem
        picture = io.BytesIO()
        if designs and designs[0].HasField("answer"):
            try:
                figure = drawing.figure_of(Answer(*read_answer(designs[0].answer)), title)
            except InputError:  # too large to draw
                return b""
        elif len(designs) > 1:
            names, front = job.objective_names[:], [design.trial.values[:] for design in designs]
            figure = fronts.figure_of(
                fronts.Tradeoffs(names, [name in job.maximized for name in names], front, {}), title
            )
        else:
            return b""
        drawing.save(figure, picture)
        return picture.getvalue()


def _timed(view: Callable[[Query], Any]) -> Handler:
    """Makes a handler that also says how long its view took, so that the page can ask less often."""

    def handle(query: Query) -> Response:
        began = time.thread_time()
        text = as_json(view(query))
        return Response(text, 200, {"X-Seconds": f"{time.thread_time() - began:.4f}"}, "application/json")

    return handle


def _name(query: Query) -> str:
    if "name" not in query:
        raise RefusalError("INVALID_ARGUMENT", "name is missing")
    return query["name"]


def _elements(query: Query) -> tuple[str, ...]:
    """Reads the names of the chosen elements, which may hold commas and even line breaks."""
    return tuple(filter(None, query.get("elements", "").split("\0")))


def _selection(query: Query) -> Selection:
    order = query.get("sort", "trial"), query.get("descending") == "true"
    return Selection(query.get("filter", ""), _elements(query), *order, _number(query, "page"))


def _number(query: Query, key: str) -> int:
    require(re.fullmatch("[0-9]{1,18}", text := query.get(key, "0")), f"{key} must be a whole number")
    return int(text)
