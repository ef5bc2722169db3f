"""Checks the arguments that `solve` and `Client.start_job` share."""

import math
import operator
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from asktell.defining.durations import parse_duration
from asktell.defining.reading import instance_at, instances_folder
from asktell.errors import InputError
from asktell_files.instances import Instance
from asktell_proto.solve_settings import SolveSettings

Folder: TypeAlias = str | os.PathLike[str] | None
InstanceSource: TypeAlias = str | os.PathLike[str] | Instance | None


def checked_settings(
    algorithm: Any, options: Any, budget: Any, seconds: Any, seed: Any, threads: Any
) -> SolveSettings:
    if isinstance(seconds, int | float) and not seconds > 0:
        raise InputError(f"seconds must be positive, not {seconds}")
    if isinstance(algorithm, Mapping) and "name" in algorithm and not options:  # as in a study
        algorithm, options = algorithm["name"], {key: its for key, its in algorithm.items() if key != "name"}
    if not isinstance(algorithm, str) or not isinstance(options or {}, Mapping):
        raise InputError(
            'give the algorithm by name, and its options apart: algorithm="de", options={"scale": 0.6}'
        )
    return SolveSettings(
        algorithm,
        options or {},
        _whole("budget", budget, 1, 63),
        math.inf if seconds is None or seconds == math.inf else parse_duration(seconds),
        _whole("seed", seed, 0, 64),
        _whole("threads", threads, 1, 31),
    )


def instance_of(given: InstanceSource, instances: Folder) -> Instance | None:
    if given is None or (isinstance(given, Instance) and all(isinstance(part, str) for part in given)):
        return given
    if not isinstance(given, str | os.PathLike) or "\n" in os.fspath(given):
        raise InputError("instance must name a file, or be an asktell.Instance(name, text) of two texts")
    return instance_at(given, instances_folder(instances))


def _whole(key: str, number: Any, least: int, bits: int) -> int | None:
    if number is None:
        return None
    if isinstance(number, float) and number.is_integer():  # as in budget=1e6
        number = int(number)
    if not hasattr(number, "__index__") or not least <= number < 2**bits:
        raise InputError(f"{key} must be a whole number from {least} to 2^{bits} - 1, not {number!r}")
    return operator.index(number)
