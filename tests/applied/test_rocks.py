import csv
import io
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from asktell_algorithms.errors import InputError
from asktell_applied.rocks.photographs import patches_of, read_collection
from asktell_applied.rocks.textures import write_textures
from support import need_module


@pytest.fixture
def pictures(tmp_path):
    write_textures(tmp_path / "pictures", 10, 1)
    return tmp_path / "pictures"


def noise(*shape, seed=0):
    return Image.fromarray(np.random.default_rng(seed).integers(256, size=shape, dtype=np.uint8))


def names(collection):
    return {
        key: [path.stem for path in its.files if path.parent.name == "fine"]
        for key, its in collection.sets.items()
    }


@pytest.mark.slow
def test_the_tool_tunes_tests_once_resumes_and_predicts(shell, pictures):
    need_module("torch")
    (pictures / "fine" / "broken.JPG").write_bytes(b"\xff\xd8\xff\xe0 no")
    terms = ["apply", "rock-cnn", "tune", "pictures", "--epochs", 2, "--budget", 2, "--json"]
    done = shell(*terms)
    found, tested = json.loads(done.stdout), shell.folder / "classifier" / "test.json"
    assert "broken.JPG is skipped" in done.stderr
    assert (found["model"], found["test_accuracy"] > 0.7, np.sum(found["confusion"])) == (
        "resnet18-probe",
        True,
        12,
    )
    assert done.stderr.count("in validation") == 10
    when, again = tested.stat().st_mtime_ns, shell(*terms)
    assert (json.loads(again.stdout), tested.stat().st_mtime_ns) == (found, when)
    assert "in validation" not in again.stderr

    with (shell.folder / "classifier" / "split.csv").open() as file:
        unseen = [row["file"] for row in csv.DictReader(file) if row["set"] == "test"]
    predicted = shell("apply", "rock-cnn", "predict", "classifier", *unseen)
    assert predicted.stderr == ""
    rows = list(csv.DictReader(io.StringIO(predicted.stdout)))
    assert np.mean([row["class"] == row["file"].split("/")[1] for row in rows]) == found["test_accuracy"]


def test_only_the_trainer_loads_pytorch():
    code = "import sys, asktell_applied.rocks.command, asktell_applied.rocks.tuning; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_network_is_saved_whole_and_divergence_is_a_failure(pictures, tmp_path):
    need_module("torch")
    from asktell_applied.rocks import networks, training

    train, validation, _ = read_collection(pictures, 32).sets.values()
    design = {
        "model": "rtcnn",
        "classes": list("abcdef"),
        "kernel": 3,
        "kernels": 8,
        "patch": 32,
        "blocks": 4,
        "batch": 8,
    }
    model, outputs = training.trained(design | {"rate": 0.03}, train, validation, 3, 1)
    networks.save(model, tmp_path / "model")
    shares = networks.load(tmp_path / "model").probabilities(
        model.resized(validation.pixels), validation.owners
    )
    assert np.mean(shares.argmax(1) != validation.labels) == pytest.approx(outputs["error"])
    with pytest.raises(training.DivergedError):
        training.trained(design | {"rate": 1e12}, train, validation, 3, 1)
    with pytest.raises(InputError, match="is not a model"):
        networks.load(pictures / "fine" / "0000.png")


def test_no_photograph_is_on_both_sides(pictures):
    for seed, path in enumerate(sorted((pictures / "fine").iterdir())):
        noise(520, 1100, seed=seed).save(path)
    shutil.copy(pictures / "fine" / "0000.png", pictures / "fine" / "0003 copy.png")
    collection = read_collection(pictures, 16)
    assert [names(collection)[key] for key in ("validation", "test")] == [["0003", "0008"], ["0004", "0009"]]
    assert list(collection.skipped.values()) == ["it is a copy of fine/0000.png"]
    for patches in collection.sets.values():
        for owner, path in enumerate(patches.files):
            assert np.array_equal(patches.pixels[patches.owners == owner], patches_of(path, 16))
            assert (patches.owners == owner).sum() == 1 + (path.parent.name == "fine")


def test_patches_that_were_cut_before_stay_together(pictures):
    for path in list(pictures.glob("*/*")):
        path.rename(path.with_stem(f"rock{int(path.stem) // 2}_part{int(path.stem) % 2}"))
    assert names(read_collection(pictures, 16, r"(rock\d+)_"))["test"] == ["rock4_part0", "rock4_part1"]


def test_folders_for_the_sets_are_honoured(pictures, tmp_path):
    for path in pictures.glob("*/*"):
        (folder := tmp_path / "own" / ("Test" if path.stem < "0002" else "train") / path.parent.name).mkdir(
            parents=True, exist_ok=True
        )
        shutil.copy(path, folder)
    found = names(read_collection(tmp_path / "own", 16))
    assert (found["test"], found["validation"]) == (["0000", "0001"], ["0005", "0009"])


def test_a_class_with_too_few_pictures_is_refused(pictures):
    for path in sorted((pictures / "fine").iterdir())[4:]:
        path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="the class 'fine' has 4 usable"):
        read_collection(pictures, 16)


def test_grey_rotated_and_marked_photographs(tmp_path):
    upright, turn = noise(32, 32), Image.Exif()
    turn[0x0112] = 6
    upright.rotate(90).save(tmp_path / "turned.png", exif=turn)
    Image.fromarray(np.asarray(upright).astype(np.uint16) * 257).save(tmp_path / "deep.tif")
    upright.convert("P").save(tmp_path / "palette.png")
    (wide := noise(90, 200, 3)).paste(upright, (100, 10))
    wide.convert("RGBA").save(tmp_path / "marked.png")
    box = "<xmin>100</xmin><ymin>10</ymin><xmax>132</xmax><ymax>42</ymax>"
    (tmp_path / "marked.xml").write_text(f"<annotation><object><bndbox>{box}</bndbox></object></annotation>")
    for name in ("turned.png", "deep.tif", "palette.png", "marked.png"):
        assert np.array_equal(patches_of(tmp_path / name, 32), [upright.convert("RGB")]), name
