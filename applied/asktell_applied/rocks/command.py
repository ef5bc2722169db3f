"""`asktell apply rock-cnn`."""

import atexit
import enum
import gc
import math
import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from asktell.cli.documents import print_json
from asktell_algorithms.errors import InputError, at, require
from asktell_applied.tool import Folder, Json, Output, Seed, Tool, need_extra, warn
from asktell_files.spreadsheet import write_rows

Preset = enum.StrEnum("Preset", ["cpu", "paper"])


def tune(
    pictures: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="A folder with a subfolder of pictures for each class.")
    ],
    budget: Annotated[int, typer.Option(min=1, metavar="N", help="How many networks to train.")] = 12,
    preset: Annotated[
        Preset, typer.Option(help="The sizes of network to try. The paper's take days on a CPU.")
    ] = Preset.cpu,
    epochs: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="The epochs of each training. [default: 20, or 200 with --preset paper]"
        ),
    ] = None,
    baseline: Annotated[
        bool, typer.Option(help="Also try a pretrained ResNet-18, which is fetched once.")
    ] = True,
    group: Annotated[
        str | None,
        typer.Option(
            metavar="PATTERN",
            help="Files count as one photograph if this pattern finds the same text in their names.",
        ),
    ] = None,
    seed: Seed = 1,
    output: Output = Path("classifier"),
    json: Json = False,
) -> None:
    """Tune a classifier, save the best, and test it once. Run again, it resumes."""
    need_extra("rocks")
    from asktell_applied.rocks import photographs, scoring, tuning

    sizes = tuning.PRESETS[preset]
    require(
        pictures.resolve() not in (output.resolve(), *output.resolve().parents),
        "--output is within the pictures",
    )
    with at(str(pictures)):
        collection = photographs.read_collection(pictures, sizes.size, group)
    for path, cause in collection.skipped.items():
        warn(f"{path} is skipped: {cause}")
    folder = Folder(output)
    split = [{"file": str(path), "set": name} for name, its in collection.sets.items() for path in its.files]
    folder.table("split.csv", split + [{"file": str(path), "set": "skipped"} for path in collection.skipped])
    task = tuning.Task(str(pictures), group, sizes.size, epochs or sizes.epochs, seed, str(output))
    trials, best, test = tuning.tune(collection, task, sizes, budget, baseline)
    rows = [
        {"model": model, "trial": trial.id, **trial.params, "reason": trial.reason}
        | {key: value for key, value in trial.outputs.items() if not isinstance(value, list)}
        for model, its in trials.items()
        for trial in its
    ]
    folder.table("trials.csv", rows)
    validation = {model: 1 - trial.outputs["error"] for model, trial in best.items()}
    curves = {trial.id: trial.outputs for trial in trials["rtcnn"] if trial.state == "completed"}
    leader = best["rtcnn"].id if "rtcnn" in best else None
    folder.picture("learning.png", scoring.curves_figure(curves, leader, validation.get("resnet18-probe")))
    confusion, chosen = np.array(test["confusion"]), test["design"]["model"]
    folder.picture(
        "confusion.png", scoring.confusion_figure(confusion, collection.classes, f"{pictures.name}: {chosen}")
    )
    if test["uses"] > 1:
        warn(f"the test set has now judged {test['uses']} models, so choosing by its score would flatter it")
    accuracy = scoring.accuracy_of(confusion)
    summary: dict[str, Any] = {"classes": collection.classes, "skipped": len(collection.skipped)}
    summary |= {f"{name}_photographs": len(its.files) for name, its in collection.sets.items()}
    summary |= {f"validation_accuracy_of_{model}": share for model, share in validation.items()}
    summary |= {"model": chosen, "settings": best[chosen].params, "test_accuracy": accuracy}
    summary |= {
        "standard_error": math.sqrt(accuracy * (1 - accuracy) / confusion.sum()),
        "chance": 1 / len(confusion),
    }
    folder.report(summary | {"confusion": test["confusion"]}, json)


def predict(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="The folder or the file that `tune` wrote.")],
    pictures: Annotated[list[Path], typer.Argument(metavar="PICTURE...", help="Files or folders.")],
    json: Json = False,
) -> None:
    """Write file, class and probability for new pictures, as CSV."""
    need_extra("rocks")
    from asktell_applied.rocks import networks, photographs, tuning

    atexit.unregister(gc.freeze)  # or parts of PyTorch report leaks as they exit
    classifier, rows = networks.load(model / tuning.MODEL if model.is_dir() else model), []
    for path in (
        one
        for given in pictures
        for one in (photographs.pictures_under(given) if given.is_dir() else [given])
    ):
        try:
            pixels = photographs.patches_of(path, max(networks.PROBE_PATCH, classifier.design["patch"]))
        except InputError as error:
            warn(f"{path} is skipped: {error}")
            continue
        shares = classifier.probabilities(classifier.resized(pixels), np.zeros(len(pixels), np.int64))[0]
        name = classifier.design["classes"][shares.argmax()]
        rows.append({"file": str(path), "class": name, "probability": round(float(shares.max()), 4)})
    require(rows, "there is no picture that can be read")
    print_json(rows) if json else write_rows(rows, sys.stdout)


def textures(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER")],
    count: Annotated[
        int, typer.Option(min=5, metavar="N", help="How many pictures to make for each class.")
    ] = 100,
    seed: Seed = 1,
) -> None:
    """Write made-up pictures in six classes, to try the tool on."""
    from asktell_applied.rocks.textures import write_textures

    require(not folder.is_dir() or not any(folder.iterdir()), f"{folder} is not empty")
    write_textures(Folder(folder).path, count, seed)
    print(f"Wrote {6 * count} pictures. Next: asktell apply rock-cnn tune {folder}")


TOOL = Tool("A classifier of rock pictures, tuned on a folder for each class.", tune, predict, textures)
