"""Folders of photographs, split into three sets and then cut into patches. No photograph is in two sets."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from asktell_algorithms.arrays import Ints
from asktell_algorithms.errors import InputError, require
from asktell_applied.pictures import opened

SETS = ("train", "validation", "test")
TILE, MOST_TILES, LEAST_PHOTOGRAPHS = 512, 48, 5
_SET_NAMES = {"train": 0, "training": 0, "val": 1, "valid": 1, "validation": 1, "test": 2, "testing": 2}
_ENDINGS = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".bmp", ".webp", ".gif", ".heic", ".heif")
_TURNS = {(): (0, 0, 0, 1, 2), (1,): (0, 0, 0, 0, 2), (2,): (0, 0, 0, 1), (1, 2): (0,)}  # by the sets given


class Patches(NamedTuple):
    pixels: NDArray[np.uint8]  # by patch, row, column and colour
    owners: Ints  # the photograph of each patch
    labels: Ints  # of each photograph
    files: list[Path]


class Collection(NamedTuple):
    classes: list[str]
    sets: dict[str, Patches]
    skipped: dict[Path, str]  # and why

    def digest(self) -> str:
        whole = hashlib.sha256(repr(self.classes).encode())
        for patches in self.sets.values():
            for table in patches[:3]:
                whole.update(np.ascontiguousarray(table).data)
        return whole.hexdigest()[:16]


def pictures_under(folder: Path) -> list[Path]:
    found = (path for path in folder.rglob("*") if path.suffix.lower() in _ENDINGS and path.is_file())
    return sorted(path for path in found if not any(map(_is_hidden, path.relative_to(folder).parts)))


def patches_of(path: Path, size: int) -> NDArray[np.uint8]:
    """Raises `InputError` if it cannot be read."""
    picture = opened(path)
    tiles = [tile for box in _boxes(path, picture) for tile in _tiles(box)]
    kept = np.unique(np.linspace(0, len(tiles) - 1, min(len(tiles), MOST_TILES)).round().astype(np.int64))
    return np.array(
        [np.asarray(picture.resize((size, size), Image.Resampling.BILINEAR, tiles[k])) for k in kept]
    )


def read_collection(root: Path, size: int, group: str | None = None) -> Collection:
    """The photographs under a folder, in their classes and sets.

    With `group`, files in whose names that pattern finds the same text are parts of one photograph.
    """
    require(root.is_dir(), "it is not a folder")
    try:
        pattern = re.compile(group) if group else None
    except re.error as error:
        raise InputError(f"--group is no pattern: {error}") from None
    folders, skipped, seen = _class_folders(root), dict[Path, str](), dict[bytes, Path]()
    classes = sorted({name for _, name in folders})
    require(len(classes) > 1, "it needs a folder of pictures for each of two classes or more")
    given = tuple(sorted({part for part, _ in folders} - {0}))
    members: list[list[tuple[Path, int, NDArray[np.uint8]]]] = [[], [], []]
    sides: dict[tuple[str, str], int] = {}  # the set of each photograph
    turns: dict[str, int] = defaultdict(int)
    for (part, name), folder in sorted(folders.items()):  # of two copies, the one to train on stays
        for path in pictures_under(folder):
            try:
                pixels = patches_of(path, size)
            except InputError as error:
                skipped[path] = str(error)
                continue
            if (first := seen.setdefault(hashlib.sha256(pixels.data).digest(), path)) != path:
                skipped[path] = f"it is a copy of {first.relative_to(root)}"
                continue
            match = pattern and pattern.search(path.stem)
            key = name, match[match.lastindex or 0] if match else str(path)
            if key not in sides:
                sides[key] = part or _TURNS[given][turns[name] % len(_TURNS[given])]
                turns[name] += not part
            members[sides[key]].append((path, classes.index(name), pixels))
    for name in classes:
        own = [part for (its, _), part in sides.items() if its == name]
        require(
            len(own) >= LEAST_PHOTOGRAPHS,
            f"the class {name!r} has {len(own)} usable photograph(s), and needs five",
        )
        for part in {0, 1, 2} - set(own):
            raise InputError(f"the class {name!r} has no photograph for the {SETS[part]} set")
    return Collection(classes, dict(zip(SETS, map(_joined, members), strict=True)), skipped)


def _joined(members: list[tuple[Path, int, NDArray[np.uint8]]]) -> Patches:
    files, labels, pixels = zip(*members, strict=True)
    return Patches(
        np.concatenate(pixels),
        np.repeat(np.arange(len(files)), list(map(len, pixels))),
        np.array(labels),
        list(files),
    )


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "__"))


def _class_folders(root: Path) -> dict[tuple[int, str], Path]:
    """The folders by set and class.

    Those that are in no set's folder count as training ones, and are split.
    """

    def inside(folder: Path) -> list[Path]:
        return [path for path in sorted(folder.iterdir()) if path.is_dir() and not _is_hidden(path.name)]

    sets = {_SET_NAMES[path.name.lower()]: path for path in inside(root) if path.name.lower() in _SET_NAMES}
    parents = sets if 0 in sets else {0: root}
    return {(part, folder.name): folder for part, parent in parents.items() for folder in inside(parent)}


def _boxes(path: Path, picture: Image.Image) -> list[tuple[float, ...]]:
    """The boxes that a LabelImg file beside the picture marks, or else the whole picture."""
    whole, notes = (0.0, 0.0, float(picture.width), float(picture.height)), path.with_suffix(".xml")
    if not notes.is_file():
        return [whole]
    try:
        marked = ElementTree.parse(notes).iterfind("object/bndbox")
        corners = [
            [float(box.findtext(key) or "") for key in ("xmin", "ymin", "xmax", "ymax")] for box in marked
        ]
    except (ElementTree.ParseError, ValueError, OSError) as error:
        raise InputError(f"its boxes in {notes.name} cannot be read: {error}") from None
    boxes = [tuple(np.clip(box, 0, whole[2:] * 2).tolist()) for box in corners]
    require(
        all(min(x1 - x0, y1 - y0) >= 2 for x0, y0, x1, y1 in boxes),
        f"a box in {notes.name} is off the picture",
    )
    return boxes or [whole]


def _tiles(box: tuple[float, ...]) -> Iterator[tuple[float, float, float, float]]:
    """Squares, as many as fit, around its middle. A box narrower than a tile sets their size."""
    left, top, right, bottom = box
    side = min(TILE, right - left, bottom - top)
    across, down = int((right - left) // side), int((bottom - top) // side)
    left, top = left + (right - left - across * side) // 2, top + (bottom - top - down * side) // 2
    for row, column in np.ndindex(down, across):
        yield left + column * side, top + row * side, left + (column + 1) * side, top + (row + 1) * side
