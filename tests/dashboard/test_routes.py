"""What the HTTP port answers to GET, on a real socket."""

import http.client
import json
import time
from urllib.parse import urlencode

import pytest
from prometheus_client.parser import text_string_to_metric_families

import asktell
from support import eventually
from support.processes import ServerProcess
from support.shown import advance, bracket

PRIVATE = [
    "/metrics",
    *(
        f"/api/{name}"
        for name in ("all", "study", "trials", "trial", "trials.csv", "explanation", "job", "job.png")
    ),
]


def get(server, path, headers=None, **query):
    connection = http.client.HTTPConnection("127.0.0.1", server.http_port, timeout=60)
    connection.request("GET", f"{path}?{urlencode(query)}", headers=headers or {})
    reply = connection.getresponse()
    text = reply.read().decode()
    connection.close()
    return reply.status, json.loads(text) if "json" in reply.headers["Content-Type"] else text


def view_of(server, name="bracket"):
    return get(server, "/api/study", name=name)[1]


def test_metrics_count_what_happened_and_hold_no_name(server):
    with asktell.connect(server.address) as client:
        study = advance(bracket(client), 20)
        study.ask(2)
        study.ask(1, lease=1, renew=False)
        with pytest.raises(asktell.NotFoundError):
            client.study("secret")

        def scraped():
            text = get(server, "/metrics")[1]
            samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]
            found = {(sample.name, *sorted(sample.labels.values())): sample.value for sample in samples}
            return found["asktell_lapsed_leases_total",] and (text, found)

        text, found = eventually(scraped)
    assert [found["asktell_trials", state] for state in ("completed", "failed", "running")] == [18, 2, 3]
    assert (found["asktell_lapsed_leases_total",], found["asktell_live_workers",]) == (1, 2)
    assert found["asktell_calls_total", "GetStudy", "NOT_FOUND"] == found["asktell_studies", "running"] == 1
    assert found["asktell_call_seconds_count", "Ask"] == found["asktell_calls_total", "Ask", "OK"] >= 3
    assert found["asktell_commit_seconds_count",] >= 20
    assert found["asktell_commit_seconds_bucket", "60.0"] == found["asktell_commit_seconds_count",]
    assert all(name.startswith("asktell_") and not name.endswith("_created") for name, *_ in found)
    assert "bracket" not in text


def test_only_the_page_and_its_health_need_no_token(shell):
    server = ServerProcess(shell, "--token", "sesame")
    assert get(server, "/healthz") == (200, {"status": "serving"})
    assert get(server, "/")[0] == get(server, "/metrics", {"Authorization": "Bearer sesame"})[0] == 200
    assert {get(server, path, name="s")[0] for path in PRIVATE} == {401}


@pytest.mark.parametrize(
    "headers", [{"Host": "example.com"}, {"Host": "localhost.example.com"}, {"Origin": "null"}]
)
def test_another_site_can_read_nothing(shared_server, headers):
    assert {get(shared_server, path, headers)[0] for path in ["/", "/healthz", *PRIVATE]} == {403}


@pytest.mark.parametrize(
    ("path", "query", "status", "complaint"),
    [
        ("study", {"name": "nothing"}, 404, "nothing"),
        ("trial", {"id": 10**9}, 404, "no trial 1000000000"),
        ("trial", {"id": "-1"}, 400, "id must be a whole number"),
        ("trials", {"sort": "x; DROP"}, 400, "no column 'x; DROP'"),
        ("trials", {"filter": "[1]"}, 400, "not one that the page sends"),
        ("trials", {"filter": '[[{"left": "tin", "sign": "<", "right": 1}]]'}, 400, "unknown column"),
        ("study", {"elements": "stress"}, 400, "'stress' is no element"),
        ("job", {}, 404, "bracket"),
    ],
)
def test_a_bad_request_is_named(shared_server, client, path, query, status, complaint):
    advance(bracket(client), 3)
    code, reply = get(shared_server, f"/api/{path}", **{"name": "bracket"} | query)
    assert (code, complaint in reply["message"]) == (status, True), reply


def test_a_view_that_was_kept_follows_results_in_any_order(shared_server, client):
    study = bracket(client, minimize=None, maximize="mass")
    trials = list(study.ask(6))
    for step in (
        lambda: trials[4].tell({"mass": 5, "stress": 2}),
        lambda: trials[0].fail("lost"),
        lambda: trials[2].tell({"mass": -3, "stress": 0, "late": 7.5}, repaired={"web": 1.25}),
        lambda: (study.retry(), study.ask(1)[0].tell({"mass": 9, "stress": 1})),
        lambda: advance(study, 12),
    ):
        step()
        view, history = view_of(shared_server), list(study.history())
        cells = {
            column["name"]: its for column, its in zip(view["columns"], view["rows"]["cells"], strict=True)
        }
        assert view["rows"]["id"] == [trial.id for trial in history]
        assert cells["mass"] == pytest.approx([trial.value for trial in history])
        assert cells["web"] == pytest.approx(
            [(trial.params | (trial.repaired or {}))["web"] for trial in history]
        )
        verdicts = [
            {"failed": 2, "running": 3}.get(trial.state, int(not trial.feasible)) for trial in history
        ]
        assert (view["rows"]["verdict"], view["best"]["id"]) == (verdicts, study.best().id)
    assert cells["late"][:4] == [None, None, 7.5, None]


def test_what_limits_the_best_and_why_trials_fail(shared_server, client):
    study = advance(bracket(client, start={"web": 2.0, "ribs": 0, "alloy": "steel"}), 100)
    view = view_of(shared_server)
    assert view["best"]["margins"] == [{"constraint": 0, "name": "stress <= 1", "margin": 0, "binding": True}]
    assert [variable["on_bound"] for variable in view["best"]["variables"]] == [None, "low", None]
    assert view["last_gain"]["since"] == 99
    assert [(group["count"], group["workers"][0][1]) for group in view["failures"]] == [(10, 10)]
    assert view["failures"][0]["latest"] == max(trial.id for trial in study.history("failed"))


def test_time_left_and_a_worker_that_lost_its_lease(shared_server, client):
    study = bracket(client, budget=105)
    for _ in range(5):
        (trial,) = study.ask()
        time.sleep(0.05)
        trial.tell({"mass": 1, "stress": 1})
    assert view_of(shared_server)["seconds_left"] >= 100 * 0.05
    study.ask(lease=1, renew=False)
    eventually(lambda: view_of(shared_server)["workers"]["states"].get("lost a lease") == 1)
