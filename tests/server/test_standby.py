"""Two servers on one real PostgreSQL, under load."""

import contextlib
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import asktell
from support import eventually
from support.postgres import PASSWORD
from support.processes import ServerProcess, free_port

pytestmark = pytest.mark.slow


@contextlib.contextmanager
def under_load(*servers):
    """Gives a function that waits for more results. At the end, all that was acknowledged must be stored."""
    acknowledged, stopping, addresses = {}, threading.Event(), [server.address for server in servers]

    def work():
        with asktell.connect(addresses, patience=100) as client:
            for trial in client.study("s").trials():
                trial.tell(trial.params["x"])
                assert trial.id not in acknowledged
                acknowledged[trial.id] = trial.params["x"]
                if stopping.wait(0.01):
                    return

    def goes_on(seconds=60):
        so_far = len(acknowledged)
        eventually(lambda: len(acknowledged) > so_far + 30, seconds)

    with asktell.connect(",".join(addresses)) as client, ThreadPoolExecutor() as pool:
        study = client.create_study("s", {"x": asktell.Real(0, 1)}, budget=10**6, algorithm="de")
        workers = [pool.submit(work) for _ in range(3)]
        try:
            goes_on()
            yield goes_on
        finally:
            stopping.set()
        for worker in workers:
            worker.result(120)
        assert {trial.id: trial.value for trial in study.history("completed")} == acknowledged


def test_the_standby_takes_over_from_one_that_is_killed(shell, database):
    active, standby = ServerProcess(shell, database=database), ServerProcess(shell, database=database)
    with under_load(standby, active) as goes_on:
        assert (active.events[0], standby.events) == ("serving", ["standby"])
        active.kill()
        goes_on()
        active.start()
        assert active.events == ["standby"]
    assert "the active server is silent; taking over" not in standby.events
    assert PASSWORD not in standby.process.err.read_text() + standby.process.out.read_text()


def test_one_that_was_frozen_writes_nothing_when_it_thaws(shell, database):
    active, standby = ServerProcess(shell, database=database), ServerProcess(shell, database=database)
    with under_load(active, standby) as goes_on, asktell.connect(active.address, patience=2) as loyal:
        own = loyal.create_study("own", {"x": asktell.Real(0, 1)}, budget=5, algorithm="random")
        (trial,) = own.ask(lease="1h", renew=False)
        active.process.send_signal(signal.SIGSTOP)
        try:
            goes_on()
        finally:
            active.process.send_signal(signal.SIGCONT)
        with pytest.raises(asktell.UnreachableError):
            trial.tell(1.0)
        eventually(lambda: "standby" in active.events)
        with asktell.connect(standby.address) as client:
            assert client.study("own").status().completed == 0
        goes_on()


def test_it_recovers_from_a_crash_of_the_database(shell, postgres, database):
    server = ServerProcess(shell, database=database)
    with under_load(server) as goes_on:
        postgres.crash()
        try:
            eventually(lambda: "not serving; trying again" in server.events)
        finally:
            postgres.start()
        goes_on()
    server.process.terminate()
    shell.finish(server.process)


@pytest.mark.parametrize(
    ("url", "complaint"),
    [
        ("postgresql://tests:wrong-word@127.0.0.1:{port}/postgres", "password authentication failed"),
        ("postgresql://tests:wrong-word@127.0.0.1:{closed}/postgres", "Connection refused"),
        ("postgresql://tests:wrong-word%@127.0.0.1/x", "is not like postgresql://"),
        ("postgresql://tests:a/wrong-word@127.0.0.1:{port}/postgres", "write / as %2F"),
        ("postgresql://tests:a@wrong-word@127.0.0.1:{port}/postgres", "write / as %2F"),
        ("mysql://tests:wrong-word@127.0.0.1/x", "must begin with postgresql://"),
    ],
)
def test_a_wrong_url_is_named_without_its_password(shell, postgres, url, complaint):
    url = url.format(port=postgres.port, closed=free_port())
    said = shell("serve", "--port", 0, "--http-port", 0, "--database", url, status=2).stderr
    assert (complaint in said, "wrong-word" in said) == (True, False), said
