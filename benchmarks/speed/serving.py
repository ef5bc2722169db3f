"""The server against the floor and against Optuna. Studies have 10 reals and draw them at random."""

import contextlib
import functools
import multiprocessing
import sys
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path

import grpc

import asktell
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.optimizer_pb2_grpc import OptimizerStub

from . import floor
from .measuring import VARIABLES, Row, Turns, cycle_of, our_server, random_study, rate_of, serving

BATCH, CLIENTS = 500, 32
WORK = {
    "one": "One client looping over `trials()`",
    "stop": "The same where a stopping rule forbids fetching ahead",
    "named": f"`ask({BATCH})` and one `tell`, by name",
    "maps": "The same from a plain gRPC stub, with names on the wire",
    "packed": f"`batches({BATCH})`, as arrays",
}


@contextlib.contextmanager
def steps_on(address: str) -> Iterator[dict[str, Callable[[], int]]]:
    """One for each kind of work, on a study of its own."""
    with asktell.connect(address) as client, grpc.insecure_channel(address) as channel:
        yield {
            "one": cycle_of(random_study(client, "one")),
            "stop": cycle_of(random_study(client, "stop", stop={"target": -1})),
            "named": functools.partial(_by_name, random_study(client, "named")),
            "maps": functools.partial(_in_maps, OptimizerStub(channel), random_study(client, "maps").name),
            "packed": functools.partial(_as_arrays, random_study(client, "packed").batches(BATCH)),
        }


def rows(folder: Path, rounds: int) -> Iterator[Row]:
    with (
        serving([sys.executable, floor.__file__, str(folder / "floor.sqlite")]) as bare,
        grpc.insecure_channel(bare.address) as bare_channel,
        our_server(folder / "data") as ours,
        asktell.connect(ours.address) as client,
        steps_on(ours.address) as own,
    ):
        steps = {"floor": floor.cycle_of(bare_channel), **own, **_optuna_cycles(folder)}
        turns = Turns({name: functools.partial(rate_of, step) for name, step in steps.items()}, rounds)
        yield Row("The floor: a gRPC echo that commits one row", "", turns.rate("floor"))
        for name, work in WORK.items():
            yield Row(work, f"{turns.ratio(name, 'floor')} times the floor", turns.rate(name))
        for name, store in (("journal", "its journal file"), ("sqlite", "SQLite")):
            detail = f"Optuna, in process: {turns.rate(name)}"
            yield Row(
                f"`trials()` against Optuna on {store}", f"{turns.ratio('one', name)} times Optuna", detail
            )
        random_study(client, "many")
        yield _many_clients(ours.address, steps["one"], rounds)


def _by_name(study: asktell.Study) -> int:
    batch = study.ask(BATCH)
    study.tell({trial.id: {"value": trial.params["x0"] ** 2} for trial in batch})
    return len(batch)


def _in_maps(stub: OptimizerStub, name: str) -> int:
    request = pb.TellRequest(study=name)
    for trial in stub.Ask(pb.AskRequest(study=name, max_count=BATCH)).trials:
        request.results.add(trial_id=trial.id).outputs["value"].real = trial.params["x0"].real ** 2
    return len(stub.Tell(request).receipts)


def _as_arrays(batches: Iterator[asktell.Batch]) -> int:
    batch = next(batches)
    batch.tell(batch.points[:, 0] ** 2)
    return len(batch)


def _optuna_cycles(folder: Path) -> dict[str, Callable[[], int]]:
    import optuna
    from optuna.storages import JournalStorage
    from optuna.storages.journal import JournalFileBackend

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    ranges = dict.fromkeys(VARIABLES, optuna.distributions.FloatDistribution(-5, 5))

    def cycle(study: optuna.Study) -> int:
        trial = study.ask(ranges)
        study.tell(trial, trial.params["x0"] ** 2)
        return 1

    stores = {
        "journal": JournalStorage(JournalFileBackend(str(folder / "optuna.log"))),
        "sqlite": f"sqlite:///{folder / 'optuna.sqlite'}",
    }
    return {
        name: functools.partial(
            cycle, optuna.create_study(storage=store, sampler=optuna.samplers.RandomSampler(1))
        )
        for name, store in stores.items()
    }


def _many_clients(address: str, one: Callable[[], int], rounds: int) -> Row:
    context = multiprocessing.get_context("spawn")
    pipes = [context.Pipe() for _ in range(CLIENTS)]
    processes = [context.Process(target=_client, args=(address, far), daemon=True) for _, far in pipes]

    def all_at_once() -> float:
        for near, _ in pipes:
            near.send(2.0)
        return sum(near.recv() for near, _ in pipes)

    for process in processes:
        process.start()
    try:
        turns = Turns({"many": all_at_once, "one": lambda: rate_of(one)}, rounds)
    finally:
        for process in processes:
            process.kill()
    work = f"{CLIENTS} client processes on one study"
    return Row(work, f"{turns.ratio('many', 'one')} times one client", turns.rate("many"))


def _client(address: str, pipe: Connection) -> None:
    with asktell.connect(address) as client:
        cycle = cycle_of(client.study("many"))
        while True:
            pipe.send(rate_of(cycle, pipe.recv()))
