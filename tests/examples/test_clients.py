"""Each example client, built with its own tools and run against a real server."""

import shutil

import pytest

import asktell
from support import ROOT, eventually, need
from support.certificates import Certificates
from support.clients import EXAMPLES, build, start_client
from support.processes import ServerProcess
from support.quick import slow_case

VARIABLES = {
    "weld_size": asktell.Real(0.1, 2),
    "weld_length": asktell.Real(0.1, 10),
    "bar_height": asktell.Real(0.1, 10),
    "bar_thickness": asktell.Real(0.1, 2),
    "order": asktell.Permutation(8),
    "shell": asktell.Real(0.5, 6),
    "head": asktell.Real(0.5, 6),
    "radius": asktell.Real(10, 200),
    "length": asktell.Real(10, 200),
    "wire": asktell.Real(0.05, 0.2),
    "coil": asktell.Real(0.25, 1.3),
    "coils": asktell.Real(2, 15),
    "sides": asktell.Real(0.01, 100, size=5),
    "outer": asktell.Real(0, 1),
    "middle": asktell.Real(0, 1),
}


@pytest.fixture(scope="session")
def built(tmp_path_factory, worker_id):
    """Builds an example outside the checkout, once for all test processes, and gives its folder."""
    root = (
        tmp_path_factory.getbasetemp() if worker_id == "master" else tmp_path_factory.getbasetemp().parent
    ) / "built"
    return lambda language: build(language, ROOT, root)


@pytest.fixture
def start(shell, built):
    return lambda language, server, **settings: start_client(shell, built(language), server, **settings)


def evaluated(process):
    *lines, _unfinished = process.out.read_text().split("\n")
    return [int(line.split()[1]) for line in lines if line.startswith("trial ")]


pytestmark = pytest.mark.timeout(900)  # a first build downloads its libraries


@pytest.mark.parametrize("language", EXAMPLES)
@pytest.mark.slow
def test_it_finishes_its_study_across_a_server_restart(shell, start, language):
    """With a worker's token, over TLS, and with a certificate of its own."""
    example, keys = EXAMPLES[language], Certificates(shell.folder)
    token = shell("tokens", "create", "w", "--data", "server-data").stdout.strip()
    server = ServerProcess(shell, *keys.server_options, "--tls-client-ca", keys.ca)
    budget = 120 if language == "shell" else 400
    process = start(
        language, server, BUDGET=budget, MODEL_SECONDS=0.01, ASKTELL_TOKEN=token, **keys.environment
    )
    eventually(lambda: len(evaluated(process)) >= 20 or process.poll() is not None)
    server.kill()
    assert len(evaluated(process)) < budget
    server.start()
    printed = float(shell.finish(process).stdout.splitlines()[-1].removeprefix("best "))
    assert sorted(evaluated(process)) == list(range(1, budget + 1))
    with asktell.connect(server.address, token=token, tls=keys.client) as client:
        result = client.study(example.study).result()
    assert (result.evaluations, result.best.feasible, result.best.value) == (budget, True, printed)
    assert example.optimum <= printed <= 1.3 * example.optimum


@pytest.mark.parametrize(
    "language", [slow_case(name) if its.build else name for name, its in EXAMPLES.items()]
)
def test_it_keeps_a_trial_for_four_leases_and_reports_its_failure(
    shell, start, shared_server, client, language
):
    study = client.create_study(
        language, VARIABLES, minimize="outer", budget=1, lease=1.5, start=EXAMPLES[language].failing
    )
    process = start(language, shared_server, ASKTELL_STUDY=language, MODEL_SECONDS=6)
    eventually(lambda: evaluated(process) or process.poll() is not None)
    assert study.ask(timeout=60) == []
    assert shell.finish(process).stdout.splitlines()[-1] == "best none"
    (trial,) = study.history("failed")
    assert "lapsed" not in trial.reason
    assert len(trial.reason) > 15


@pytest.mark.slow
def test_clients_in_several_languages_share_a_study(shell, start, built, shared_server, client):
    languages = [name for name, example in EXAMPLES.items() if all(map(shutil.which, example.tools.split()))]
    need(len(languages) >= 3, "the tools of three languages")
    list(map(built, languages))
    study = client.create_study("shared", VARIABLES, minimize="outer", budget=20_000, algorithm="random")
    processes = [
        start(language, shared_server, ASKTELL_STUDY="shared", MODEL_SECONDS=0.05) for language in languages
    ]
    eventually(lambda: all(len(evaluated(process)) >= 20 for process in processes))
    client.create_study(
        "shared", VARIABLES, minimize="outer", budget=20_000, algorithm="random", stop={"target": 1}
    )
    for process in processes:
        shell.finish(process)
    assert sorted(i for process in processes for i in evaluated(process)) == [
        trial.id for trial in study.history()
    ]


def test_octave_passes_doubles_on_bit_for_bit(shell, built, shared_server, client):
    variables = {"v": asktell.Real(1e-300, 1e300, log=True, size=200), "name": asktell.Choice(['"1.5e3\\ é'])}
    study = client.create_study("octave", variables, minimize="v[0]", budget=2, algorithm="random")
    shell.environment |= {"ASKTELL_URL": shared_server.url, "ASKTELL_STUDY": "octave"}
    code = "asktell_optimize('', [], @(params) struct('v', params.v, 'name', params.name, 'gap', NaN));"
    shell.finish(shell.start("--path", built("matlab"), "--eval", code, command=["octave-cli"]))
    assert [
        {name: trial.outputs[name] for name in variables} == trial.params for trial in study.history()
    ] == [True] * 2
