"""Sets up the studies on a server of their own, and has a trainer work through them."""

import contextlib
import hashlib
import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import asktell
from asktell_applied.rocks.photographs import Collection

MODEL, TESTED = "model.safetensors", "test.json"
_PROBE_TRIALS = 8


class Preset(NamedTuple):
    patches: list[int]
    kernels: list[int]
    epochs: int
    start: dict[str, Any]

    @property
    def size(self) -> int:
        """The size at which patches are kept. The baseline needs 128."""
        return max(128, *self.patches)


_USUAL = {"kernel": 5, "blocks": 2, "rate": 0.03, "batch": 16}
PRESETS = {
    "cpu": Preset([32, 64], [8, 16, 32], 20, _USUAL | {"patch": 32, "kernels": 16}),
    "paper": Preset([32, 64, 128, 256], [32, 64, 128, 256], 200, _USUAL | {"patch": 128, "kernels": 64}),
}


class Task(NamedTuple):
    """What the trainer is told."""

    pictures: str
    group: str | None
    size: int
    epochs: int
    seed: int
    output: str
    server: str = ""
    network_study: str = ""
    probe_study: str = ""


class Tuned(NamedTuple):
    trials: dict[str, list[asktell.TrialRecord]]  # by model
    best: dict[str, asktell.TrialRecord]
    test: dict[str, Any]


def tested_so_far(folder: Path) -> dict[str, Any]:
    with contextlib.suppress(OSError, ValueError):
        return dict(json.loads((folder / TESTED).read_text()))
    return {}


def tune(collection: Collection, task: Task, preset: Preset, budget: int, probe: bool) -> Tuned:
    """Other pictures or terms make other studies, so the same call resumes and no result is mixed up."""
    terms = repr((collection.digest(), preset[:2], task.epochs, task.seed))
    mark = hashlib.sha256(terms.encode()).hexdigest()[:8]
    variables = {
        "kernel": asktell.Choice([3, 5, 7]),
        "kernels": asktell.Choice(preset.kernels),
        "patch": asktell.Choice(preset.patches),
        "blocks": asktell.Integer(2, 4),
        "rate": asktell.Real(1e-3, 0.3, log=True),
        "batch": asktell.Choice([8, 16, 32, 64]),
    }
    with _server(Path(task.output) / "studies") as address, asktell.connect(address) as client:
        common: dict[str, Any] = {"minimize": "error", "seed": task.seed, "lease": 20}
        studies = {
            "rtcnn": client.create_study(
                f"rtcnn-{mark}", variables, budget=budget, start=preset.start, **common
            )
        }
        if probe:
            penalty = {"penalty": asktell.Real(1e-3, 10, log=True)}
            studies["resnet18-probe"] = client.create_study(
                f"probe-{mark}", penalty, budget=_PROBE_TRIALS, **common
            )
        for study in studies.values():
            study.resume()
        task = task._replace(
            server=address, network_study=f"rtcnn-{mark}", probe_study=f"probe-{mark}" * probe
        )
        with _process(
            "asktell_applied.rocks.trainer", json.dumps(task._asdict()), stdout=sys.stderr.fileno()
        ) as trainer:
            if status := trainer.wait():
                raise asktell.RunFailedError(
                    f"the trainer ended with status {status}; the same command resumes"
                )
        trials = {model: list(study.history()) for model, study in studies.items()}
        best = {model: trial for model, study in studies.items() if (trial := study.best())}
    if not best:
        raise asktell.RunFailedError(f"no training succeeded; trial 1: {trials['rtcnn'][0].reason}")
    return Tuned(trials, best, tested_so_far(Path(task.output)))


@contextlib.contextmanager
def _server(data: Path) -> Iterator[str]:
    flags = ["--port", "0", "--http-port", "0", "--data", str(data), "--json", "--log-level", "warning"]
    with _process("asktell", "serve", *flags, stdout=subprocess.PIPE) as server:
        assert server.stdout
        if not (line := server.stdout.readline()):
            raise asktell.RunFailedError(f"no server could be started on {data}")
        yield json.loads(line)["address"]


@contextlib.contextmanager
def _process(module: str, *arguments: str, stdout: int) -> Iterator["subprocess.Popen[bytes]"]:
    with subprocess.Popen([sys.executable, "-P", "-m", module, *arguments], stdout=stdout) as process:
        try:
            yield process
        finally:
            process.terminate()
