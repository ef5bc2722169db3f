"""Jobs on a real server."""

import asyncio
import json
import os
import urllib.request

import psutil
import pytest

import asktell
from asktell.logs import SILENT
from asktell.wire.transport import GrpcTransport
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.designs import joined, read_answer
from asktell_proto.values import duration
from asktell_server.errors import RefusalError, StoreError
from asktell_server.jobs.entry import Entry
from asktell_server.jobs.runner import MOST_DEATHS, MOST_FALSE_STARTS
from asktell_server.jobs.search import Search, setup_of
from asktell_server.service import Service
from asktell_server.stores.interface import JobChange
from support import WINDOWS, eventually, large_messages
from support.jobs import process_of, random_shop, searching
from support.processes import ServerProcess, is_alive
from support.schedules import as_csv, check_schedule

SHOP = random_shop(8, 5)
INSTANCE = asktell.Instance("week.csv", as_csv(SHOP))
ENDLESS = {"instance": INSTANCE, "algorithm": "random", "seconds": "1h", "threads": 1}


def post(server, method, **body):
    request = urllib.request.Request(f"{server.url}/asktell.v1.Optimizer/{method}", json.dumps(body).encode())
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
        return json.load(reply)


def test_a_life_over_http(shared_server):
    text = "\ufeff" + INSTANCE.text.replace("\n", "\r\n")  # as a client that only copies the file sends it
    spec = {"problem": "fjsp", "instance": {"text": text}, "algorithm": "random", "budget": 50, "seed": 0}
    started = post(shared_server, "StartJob", job="curl", spec=spec)
    again = post(shared_server, "StartJob", job="curl", spec=spec)
    assert (started["created"], again["created"], again["job"]["uid"]) == (True, False, started["job"]["uid"])

    job = post(shared_server, "WatchJob", job="curl", wait=60)["job"]
    assert (job["stop_reason"], job["evaluations"], job["progress"]) == ("STOP_REASON_BUDGET_SPENT", 50, 1)
    assert (job["spec"]["seed"], job["spec"]["instance"]["text"]) == (0, "")
    (design,) = post(shared_server, "GetJobBest", job="curl")["designs"]
    columns = design["answer"]["columns"]
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    makespan = check_schedule(SHOP, rows)
    assert [makespan] == job["best_values"] == [design["answer"]["summary"]["makespan"]]
    assert job["gap"] == pytest.approx(1 - job["bound"] / makespan)

    assert post(shared_server, "CancelJob", job="curl")["job"] == job
    assert job in post(shared_server, "ListJobs")["jobs"]
    for _ in range(2):
        assert post(shared_server, "DeleteJob", job="curl", job_uid=job["uid"]) == {}
    assert "curl" not in [job["name"] for job in post(shared_server, "ListJobs")["jobs"]]


def test_jobs_take_turns_and_keep_their_best_when_cancelled(shell):
    server = ServerProcess(shell, "--jobs", 1)
    with asktell.connect(server.address) as client:
        first, second, third = (client.start_job("fjsp", name=name, **ENDLESS) for name in "abc")
        seen = searching(first)
        assert [status.state for status in client.jobs()] == ["running", "queued", "queued"]
        lowest = psutil.IDLE_PRIORITY_CLASS if WINDOWS else 19
        eventually(lambda: psutil.Process(process_of(server, "a")).nice() == lowest)
        with pytest.raises(asktell.ConflictError, match="differs in its time"):
            client.start_job("fjsp", name="a", **ENDLESS | {"seconds": 5})

        assert second.cancel().stop_reason == "cancelled"
        assert second.wait().best is None
        assert first.cancel().stop_reason == "cancelled"
        result = first.wait()
        assert check_schedule(SHOP, result.answer.rows) == result.best.value <= seen.best_values["makespan"]

        pid = process_of(server, "c")
        third.delete()
        eventually(lambda: not is_alive(pid))
        with pytest.raises(asktell.NotFoundError):
            third.status()


@pytest.mark.slow
def test_a_job_goes_on_after_kill_9_and_a_look_at_its_folder_does_no_harm(shell, server):
    with asktell.connect(server.address) as client:
        job = client.start_job("fjsp", name="a", **ENDLESS)
        seen, pid = searching(job, beyond=500), process_of(server, "a")
        server.kill()
        eventually(lambda: not is_alive(pid))
        (kept,) = shell.json("jobs", "list", "--data", server.data)
        assert (kept["state"], kept["evaluations"] >= seen.evaluations) == ("queued", True)

        server.start()
        later = searching(job, beyond=kept["evaluations"])
        assert (later.seed, later.seconds > kept["seconds"]) == (seen.seed, True)
        job.cancel()
        values = [seen.best_values, kept["best_values"], later.best_values, job.status().best_values]
        makespans = [value["makespan"] for value in values]
        assert makespans == sorted(makespans, reverse=True)
        assert check_schedule(SHOP, job.result().answer.rows) == makespans[-1]


@pytest.mark.parametrize(
    ("limits", "spent", "reason", "evaluations"),
    [
        ({"budget": 303}, 0, pb.STOP_REASON_BUDGET_SPENT, 303),
        ({"budget": 300}, 0, pb.STOP_REASON_BUDGET_SPENT, 300),
        ({"time": duration(3600)}, 3600, pb.STOP_REASON_TIME_SPENT, 300),
    ],
)
def test_a_search_goes_on_with_what_is_left_and_is_never_worse(limits, spent, reason, evaluations):
    def searched(before, best, **limits):
        reports = []
        setup = setup_of(pb.JobSpec(problem="sphere", algorithm="random", seed=1, **limits))
        Search(setup, before, best, lambda *report: reports.append(report)).run(lambda: False)
        return [job for job, _ in reports], [best for _, best in reports if best][-1]

    (*_, first), best = searched(pb.Job(), b"", budget=300)
    first.elapsed.CopyFrom(duration(spent))
    later, _ = searched(first, best, **limits)
    assert (later[-1].stop_reason, later[-1].evaluations) == (reason, evaluations)
    assert all(job.best_values[0] <= first.best_values[0] for job in later)


def test_a_job_whose_process_keeps_dying_fails_with_its_best(shared_server, client):
    job = client.start_job("fjsp", name="doomed", **ENDLESS)
    seen = searching(job)
    for attempt in range(1, MOST_DEATHS + 1):
        os.kill(process_of(shared_server, "doomed", attempt), 9)
    fate = "exited with status 9" if WINDOWS else "was ended by signal 9"
    with pytest.raises(asktell.RunFailedError, match=f"died 3 times; the last {fate}"):
        job.wait()
    assert check_schedule(SHOP, job.result().answer.rows) <= seen.best_values["makespan"]


@pytest.mark.parametrize(
    ("problem", "keywords", "complaint"),
    [
        ("fjsp", {"instance": asktell.Instance("a.fjs", "2 2\n1 1 1 4\n1 1 2 -3\n")}, "a.fjs: line 3"),
        ("fjsp", {"instance": INSTANCE, "algorithm": "de", "options": {"scale": "big"}}, "scale must be"),
        ("", {}, "must name a built-in problem"),
        ("sphere", {"name": "../a"}, "letters, digits"),
        ("sphere", {"threads": 10**6}, "threads must be"),
        ("sphere", {"budget": 10**16}, "budget must be"),
        (len, {}, "only built-in problems"),
    ],
)
def test_a_mistake_is_refused_and_leaves_no_job(client, problem, keywords, complaint):
    before = client.jobs()
    with pytest.raises(asktell.InputError, match=complaint):
        client.start_job(problem, **keywords)
    assert [status.name for status in client.jobs()] == [status.name for status in before]


@pytest.mark.slow
@large_messages
def test_a_very_large_schedule_comes_in_replies_of_the_default_size(shared_server, client):
    shop = random_shop(1000, 50, job="Auftrag {} für das Werk Süd", machine="Bearbeitungszentrum {}")
    job = client.start_job(
        "fjsp", instance=asktell.Instance("big", as_csv(shop)), algorithm="random", budget=1
    )
    list(job.watch())
    transport, request, replies = (
        GrpcTransport([shared_server.address]),
        pb.GetJobBestRequest(job=job.name),
        [],
    )
    while not replies or request.page_token:
        replies.append(transport.call(request))
        request.page_token = replies[-1].next_page_token
    transport.close()
    assert sum(reply.ByteSize() for reply in replies) > 4 * 2**20
    (design,) = joined(part for reply in replies for part in reply.designs)
    rows = read_answer(design.answer)[2]
    assert [check_schedule(shop, rows)] == design.trial.values
    assert len(design.trial.params["sequence"].texts.values) == len(rows) == 50_000


def test_with_asyncio_a_front_has_a_schedule_for_each_design(shared_server):
    shop = {
        job: {op: dict([min(times.items())]) for op, times in route.items()} for job, route in SHOP.items()
    }
    keywords = {"options": {"tradeoff": True, "speeds": [1, 2]}, "algorithm": "random", "budget": 200}

    async def main():
        async with asktell.aio.connect(shared_server.address) as client:
            job = await client.start_job(
                "energy-jobshop", instance=asktell.Instance("", as_csv(shop)), **keywords
            )
            return await (await client.job(job.name)).wait()

    result = asyncio.run(main())
    makespans = [check_schedule(shop, answer.rows, [1, 2]) for answer in result.answers]
    assert len(makespans) > 1
    assert makespans == [trial.values["makespan"] for trial in result.front] == sorted(makespans)[::-1]


def stored(store, name, false_starts=0, spec=b"", best=b""):
    job = pb.Job(name=name, uid=name, state=pb.JOB_STATE_RUNNING)
    store.save_job(JobChange(name, job.SerializeToString(), false_starts, spec, best))
    return job


def ending(store, name):
    service = Service(store, SILENT)
    service.jobs.open(1)
    job = service.handle(pb.WatchJobRequest(job=name, wait=duration(60))).job
    service.jobs.close()
    return job.state, job.stop_detail


def test_a_job_with_which_the_server_keeps_dying_is_given_up(store):
    stored(store, "a", MOST_FALSE_STARTS)
    detail = "the server died 5 times in a row while this job was starting"
    assert ending(store, "a") == (pb.JOB_STATE_FAILED, detail)


def test_a_job_whose_search_raises_fails_at_once_and_says_why(store):
    stored(
        store, "a", spec=pb.JobSpec(problem="sphere", algorithm="random").SerializeToString(), best=b"damaged"
    )
    state, detail = ending(store, "a")
    assert (state, "DecodeError" in detail, store.job_best("a")) == (pb.JOB_STATE_FAILED, True, b"damaged")


def designs(*ids):
    return pb.GetJobBestResponse(designs=[pb.Design(trial=pb.Trial(id=i)) for i in ids]).SerializeToString()


def test_all_pages_are_of_one_moment_or_else_refused(store):
    stored(store, "a", best=designs(1, 2))
    service = Service(store, SILENT)
    first = service.handle(pb.GetJobBestRequest(job="a", page_size=1))
    service.jobs._entry("a").record(best=designs(3, 4), evaluations=4)
    rest = pb.GetJobBestRequest(job="a", page_token=first.next_page_token)
    second = service.handle(rest)
    assert ([d.trial.id for d in (*first.designs, *second.designs)], second.job) == ([1, 2], first.job)
    with pytest.raises(RefusalError, match="again from the first page"):
        Service(store, SILENT).handle(rest)


def test_what_cannot_be_stored_is_not_shown(store):
    entry = Entry(store, stored(store, "a"))
    with store.writing() as db:
        db.execute("ALTER TABLE jobs RENAME TO away")
    with pytest.raises(StoreError):
        entry.record(best=designs(1), evaluations=1)
    with store.writing() as db:
        db.execute("ALTER TABLE away RENAME TO jobs")
    assert (entry.job.evaluations, entry.best()[1]) == (0, b"")


def test_a_server_that_runs_no_jobs_lists_them_in_pages_and_starts_none(store):
    for name in "cab":
        stored(store, name)
    service = Service(store, SILENT)
    first = service.handle(pb.ListJobsRequest(page_size=2))
    second = service.handle(pb.ListJobsRequest(page_token=first.next_page_token))
    assert ([job.name for job in (*first.jobs, *second.jobs)], second.next_page_token) == (
        ["a", "b", "c"],
        "",
    )
    with pytest.raises(RefusalError, match="runs no jobs"):
        service.handle(pb.StartJobRequest(job="d", spec=pb.JobSpec(problem="sphere")))
    with pytest.raises(RefusalError, match="replaced by another"):
        service.handle(pb.CancelJobRequest(job="a", job_uid="earlier"))
