"""The external evaluator: a process of its own that takes settings from the server and tells their errors.

Its one argument is a `Task` as JSON. The server never sees a picture.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import asktell
from asktell_applied.rocks import networks
from asktell_applied.rocks.photographs import Collection, read_collection
from asktell_applied.rocks.scoring import confusion_of
from asktell_applied.rocks.training import DivergedError, probe_trainer, trained
from asktell_applied.rocks.tuning import MODEL, TESTED, Task, tested_so_far
from asktell_applied.tool import warn

Fit = Callable[[dict[str, Any]], tuple[networks.Classifier, dict[str, Any]]]


def work(task: Task) -> None:
    collection, folder = read_collection(Path(task.pictures), task.size, task.group), Path(task.output)
    classes, seen = collection.classes, (collection.sets["train"], collection.sets["validation"])
    with asktell.connect(task.server) as client:
        studies = {"rtcnn": client.study(task.network_study)}
        _serve(
            studies["rtcnn"],
            lambda params: trained(
                {"model": "rtcnn", "classes": classes, **params}, *seen, task.epochs, task.seed
            ),
            folder,
        )
        if task.probe_study:
            studies["resnet18-probe"] = study = client.study(task.probe_study)
            if study.status().state == "running":
                try:
                    fit = probe_trainer(classes, *seen)
                except (OSError, RuntimeError) as error:  # such as with no network
                    warn(f"the pretrained baseline is left out, since its weights cannot be fetched: {error}")
                else:
                    _serve(study, lambda params: fit(params["penalty"]), folder)
        leaders = [(best.value, study.name, best.id) for study in studies.values() if (best := study.best())]
    if leaders:
        _, name, number = min(leaders, key=lambda leader: leader[0] or 0.0)
        _test(folder, collection, f"{name}-{number}")


def _serve(study: asktell.Study, fit: Fit, folder: Path) -> None:
    """Weights are on disk before their result is told, and only the best trial's stay."""
    (kept := folder / "weights").mkdir(exist_ok=True)
    for trial in study.trials(stop_on_failures=True):
        began = time.monotonic()
        try:
            model, outputs = fit(trial.params)
        except (DivergedError, MemoryError, RuntimeError) as error:  # PyTorch's lack of memory is the last
            trial.fail(str(error) or "out of memory")
            print(f"{study.name} trial {trial.id} failed: {error}", file=sys.stderr)
            continue
        networks.save(model, kept / f"{study.name}-{trial.id}")
        trial.tell(outputs | {"seconds": round(time.monotonic() - began, 2)})
        print(f"{study.name} trial {trial.id}: {1 - outputs['error']:.1%} in validation", file=sys.stderr)
        best = study.best()
        for path in kept.glob(f"{study.name}-*"):
            if best and path.name != f"{study.name}-{best.id}":
                path.unlink()


def _test(folder: Path, collection: Collection, weights: str) -> None:
    """The one use of the test set. The same model is never tested again, and another one is counted."""
    earlier, model = tested_so_far(folder), networks.load(folder / "weights" / weights)
    networks.save(model, folder / MODEL)
    if earlier.get("weights") == weights:
        return
    test, digest = collection.sets["test"], collection.digest()
    predicted = model.probabilities(model.resized(test.pixels), test.owners).argmax(1)
    confusion = confusion_of(test.labels, predicted, len(collection.classes)).tolist()
    uses = 1 + (earlier["uses"] if earlier.get("pictures") == digest else 0)
    record = {
        "weights": weights,
        "design": model.design,
        "pictures": digest,
        "uses": uses,
        "confusion": confusion,
    }
    (folder / TESTED).write_text(json.dumps(record))


if __name__ == "__main__":
    try:
        work(Task(**json.loads(sys.argv[1])))
    except KeyboardInterrupt:
        sys.exit(130)
    except (asktell.Error, ValueError, OSError) as error:
        sys.exit(f"error: the trainer stopped: {error}")
