"""The figures of the protocol. The paper's own photographs are private."""

import contextlib
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from asktell_applied.rocks.photographs import read_collection
from asktell_applied.rocks.scoring import accuracy_of, class_errors
from asktell_applied.rocks.textures import write_textures
from asktell_applied.rocks.tuning import PRESETS, Task, tune
from asktell_applied.tool import need_extra, reference_file
from asktell_problems.experiments.selection import Selection
from asktell_problems.instances import Instances

_TABLE_5 = [
    [528, 0, 0, 0, 0, 0],
    [0, 1221, 6, 18, 4, 2],
    [0, 0, 1114, 2, 2, 6],
    [5, 16, 2, 946, 2, 15],
    [0, 0, 2, 3, 557, 0],
    [2, 0, 4, 8, 0, 398],
]


class Accuracies:
    def __init__(self, model: str) -> None:
        self._model = model

    def check(self, case: Selection, instances: Instances) -> None:
        need_extra("rocks")
        if case.name == "thin-sections":
            reference_file(instances, "rocks/thin-sections")

    def figures(
        self, options: Mapping[str, Any], case: Selection, seed: int, instances: Instances
    ) -> dict[str, float]:
        import torch

        from asktell_applied.rocks.networks import Rtcnn
        from asktell_applied.rocks.training import probe_trainer, trained

        torch.set_num_threads(1)  # a protocol has a process for each core
        if case.name == "as-printed":
            network, table = Rtcnn(PRESETS["paper"].start | {"classes": list("abcdef")}), np.array(_TABLE_5)
            figures = {
                "percent_right": 100 * accuracy_of(table),
                "percent_wrong_of_sandstone": 100 * class_errors(table)[3],
            }
            return figures | {"parameters": sum(weights.numel() for weights in network.parameters())}
        preset = PRESETS["cpu"]
        with _pictures(case, instances) as (pictures, scratch):
            collection = read_collection(pictures, preset.size)
            if self._model == "rock-cnn":
                task = Task(str(pictures), None, preset.size, preset.epochs, seed, str(scratch))
                found = tune(collection, task, preset, options["budget"], probe=False)
                return {"percent_right": 100 * accuracy_of(np.array(found.test["confusion"]))}
        train, validation, test = collection.sets.values()
        if self._model == "rtcnn":
            model: Any = trained(
                preset.start | {"classes": collection.classes, **options},
                train,
                validation,
                preset.epochs,
                seed,
            )[0]
        else:
            fit = probe_trainer(collection.classes, train, validation)
            model = fit(
                min(np.geomspace(1e-3, 10, 9).tolist(), key=lambda penalty: fit(penalty)[1]["error"])
            )[0]
        predicted = model.probabilities(model.resized(test.pixels), test.owners).argmax(1)
        return {"percent_right": 100 * float((predicted == test.labels).mean())}


@contextlib.contextmanager
def _pictures(case: Selection, instances: Instances) -> Iterator[tuple[Path, Path]]:
    with tempfile.TemporaryDirectory() as scratch:
        if case.name == "synthetic-textures":
            write_textures(pictures := Path(scratch, "pictures"), 100, 1)
        else:
            pictures = reference_file(instances, f"rocks/{case.name}")
        yield pictures, Path(scratch)


RTCNN, PROBE, TUNED = map(Accuracies, ("rtcnn", "resnet18-probe", "rock-cnn"))
