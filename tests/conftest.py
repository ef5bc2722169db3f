import ctypes
import gc
import os
import random

import pytest
from hypothesis import HealthCheck, settings

import asktell
from asktell_server.stores.locations import open_store
from support import ROOT, WINDOWS, need_posix
from support.postgres import Postgres
from support.processes import ServerProcess, Shell

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("seeded"), derandomize=False, max_examples=20_000)
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=20)

# Importing and compiling make many objects and little garbage, so looking for it often is time lost.
gc.set_threshold(50_000, 10, 100)

if WINDOWS:
    # Many tests need only `cat`, `cp`, `echo` or `true` for a simulator.
    os.environ["PATH"] = f"{ROOT / 'tests/windows/stand_ins'};{os.environ['PATH']}"
    ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # or children may inherit deafness to Ctrl-C
else:
    collect_ignore_glob = ["windows/*"]


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="Run the slow tests too.")
    parser.addoption(
        "--shuffle", type=int, metavar="SEED", help="Run the files, and the tests in each, in random order."
    )
    parser.addoption("--share", metavar="K/N", help="Run only every Nth test, from the Kth on.")


def pytest_configure(config):
    usual = "seeded" if config.getoption("--slow") else "quick"
    settings.load_profile(config.getoption("--hypothesis-profile") or usual)


@pytest.hookimpl(trylast=True)  # after -k has chosen
def pytest_collection_modifyitems(config, items):
    if share := config.getoption("--share"):
        first, step = map(int, share.split("/"))
        items[:] = items[first - 1 :: step]
    if (seed := config.getoption("--shuffle")) is not None:  # a file stays together, since it shares a server
        chance = random.Random(seed)
        places = {path: chance.random() for path in sorted({item.path for item in items})}
        items.sort(key=lambda item: (places[item.path], chance.random()))
    for item in items:
        if item.get_closest_marker("slow"):  # some take minutes on an old processor, beside the others
            item.add_marker(pytest.mark.timeout(900))


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("--slow"):
        pytest.skip("slow; `make test ALL=true` runs it")


@pytest.fixture
def shell(tmp_path):
    shell = Shell(tmp_path)
    yield shell
    shell.close()


@pytest.fixture
def server(shell):
    return ServerProcess(shell)


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    """For tests that neither stop it nor count its studies.

    Each file has its own, since a study goes on from the trial ids of a deleted one of its name.
    """
    shell = Shell(tmp_path_factory.mktemp("shared-server"))
    yield ServerProcess(shell)
    shell.close()


@pytest.fixture
def client(shared_server):
    with asktell.connect(shared_server.address) as client:
        yield client
        for status in client.studies():
            client.study(status.name).delete()


@pytest.fixture(scope="session")
def postgres():
    need_posix("PostgreSQL that these tests can start")
    postgres = Postgres()
    yield postgres
    postgres.close()


@pytest.fixture
def database(postgres):
    """The URL of an empty one."""
    return postgres.new_url()


@pytest.fixture(params=["sqlite", "postgresql"])
def store(request, tmp_path):
    place = tmp_path / "store" if request.param == "sqlite" else request.getfixturevalue("database")
    with open_store(place, create=True, alone=True) as store:
        yield store
