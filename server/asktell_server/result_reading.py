"""Reads the results in a request into `Results`, before the study is locked.

A request that is malformed as a whole raises `InputError`. A design that cannot be read makes only its own
result invalid.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError, at, require
from asktell_algorithms.space import Space
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.packed import read_doubles
from asktell_proto.values import read_value, read_values
from asktell_server.definition import Definition
from asktell_server.runs.layouts import Layouts, any_columns_of
from asktell_server.runs.outputs import MAX_OUTPUT_BYTES, NumberTable, Outputs
from asktell_server.runs.records import (
    DIGEST_BYTES,
    NO_DIGEST,
    Point,
    points_of,
)
from asktell_server.runs.results import Results


def results_in(request: pb.AskRequest | pb.TellRequest, layouts: Layouts) -> list[Results]:
    """Returns the results of a tell or an ask as batches, in order.

    A trial that comes a second time begins a new batch, so that its first result is recorded before that.
    """
    batches: list[Results] = []
    if named := request.results:
        ids = [result.trial_id for result in named]
        for rows in _without_repeats(ids):
            results = _named_results(ids[rows], named[rows], layouts)
            batches.append(results._replace(worker=request.worker, model=request.model_hash))
    if request.HasField("packed_results"):
        whole = _packed_results(request.packed_results, request.worker, request.model_hash)
        parts = _without_repeats(whole.ids)
        batches += (
            [whole] if len(parts) == 1 else (whole.rows(range(rows.start, rows.stop)) for rows in parts)
        )
    return batches


def known_results(request: pb.ImportTrialsRequest, definition: Definition, layouts: Layouts) -> Results:
    """Returns the runs of an import, with their row numbers in place of ids."""
    rows, assumed = list(range(len(request.trials))), read_values(definition.spec.assume)
    former = layouts.former_variables

    def point_of(row: int, params: dict[str, Any]) -> Floats:
        # A former variable may have come as an output, as any column of a table does that names no variable.
        outputs = request.trials[row].outputs
        for name in former:
            value = params.pop(name, read_value(outputs[name]) if name in outputs else assumed.get(name))
            require(value == assumed.get(name), f"it has another {name}, which is no longer varied")
        filled = {name: value for name, value in assumed.items() if name not in former} | params
        return _whole(definition.space, filled, request.keep_hints)

    points, invalid = _points({row: trial.params for row, trial in enumerate(request.trials)}, point_of)
    return Results(
        rows,
        _outputs([trial.outputs for trial in request.trials]),
        invalid=invalid,
        oversized={row for row, trial in enumerate(request.trials) if trial.ByteSize() > MAX_OUTPUT_BYTES},
        model=request.model_hash,
        points=[points.get(row, b"") for row in rows],
    )


def _named_results(ids: list[int], named: Sequence[pb.Result], layouts: Layouts) -> Results:
    changed = [result for result in named if result.repaired]
    repaired, invalid = _points(
        {result.trial_id: result.repaired for result in changed},
        layouts.repair_of,
    )
    failed = (result for result in named if result.HasField("failure"))
    return Results(
        ids,
        _outputs([result.outputs for result in named]),
        digests=_digests([result.digest for result in named]),
        failures={
            result.trial_id: result.failure.strip() or "the worker gave no reason" for result in failed
        },
        repaired=repaired,
        invalid=invalid,
        oversized={result.trial_id for result in named if result.ByteSize() > MAX_OUTPUT_BYTES},
    )


def _packed_results(packed: pb.PackedResults, worker: str, model: str) -> Results:
    ids, names, digests = packed.trial_ids[:], packed.names[:], _bytes_of(packed.digests)
    numbers = np.frombuffer(read_doubles(packed, "outputs"), "<f8")
    require(len(numbers) == len(ids) * len(names), "packed_results needs one output for each id and name")
    require(len(set(names)) == len(names), "packed_results names an output more than once")
    require(
        len(digests) in (0, DIGEST_BYTES * len(ids)), "packed_results needs one digest for each id, or none"
    )
    return Results(
        ids,
        NumberTable(names, numbers.reshape(len(ids), len(names))) if names else [{}] * len(ids),
        digests=digests,
        oversized=set(ids) if len("".join(names).encode()) + 24 * len(names) > MAX_OUTPUT_BYTES else (),
        worker=worker,
        model=model,
    )


def _outputs(maps: list[Mapping[str, pb.Value]]) -> Outputs:
    """Reads the outputs of several trials, as one table if they are the same single reals.

    A table is quicker to judge and to store.
    """
    names = sorted(maps[0]) if len(maps) > 1 else []
    if names and all(sorted(named) == names for named in maps):
        values = [named[name] for named in maps for name in names]
        if all(value.HasField("real") for value in values):
            return NumberTable(names, np.array([value.real for value in values]).reshape(len(maps), -1))
    return list(map(read_values, maps))


def _points(
    designs: Mapping[int, Mapping[str, pb.Value]], read: Callable[[int, dict[str, Any]], Floats]
) -> tuple[dict[int, Point], dict[int, str]]:
    """Returns by id the point of each design that can be read, and why any other cannot."""
    points, invalid = {}, {}
    for trial_id, params in designs.items():
        try:
            (points[trial_id],) = points_of(read(trial_id, read_values(params))[None])
        except InputError as error:
            invalid[trial_id] = str(error)
    return points, invalid


def _whole(space: Space, params: dict[str, Any], any_numbers: bool) -> Floats:
    """The point of a whole design, which may leave out only variables that have a single value.

    With `any_numbers`, its numbers need not be ones that the variables allow.
    """
    point = space.point_of(
        {name: value for name, value in params.items() if not any_numbers or name not in space.variables}
    )
    for variable, columns in space if np.isnan(point).any() else ():
        if variable.name in params:
            with at(variable.name):
                point[columns] = any_columns_of(variable, params[variable.name])
        else:
            require(
                variable.count == 1,
                f"{variable.name} is missing; `assume` can give its value in earlier runs",
            )
            point[columns] = next(variable.all_columns())
    return point


def _digests(texts: list[str]) -> bytes:
    """Decodes results' digests, one after another. It is empty if no result has one."""
    if not any(texts):
        return b""
    digests = [_bytes_of(text) if text else NO_DIGEST for text in texts]
    for text, digest in zip(texts, digests, strict=True):
        if len(digest) != DIGEST_BYTES:
            raise _no_digest(text)
    return b"".join(digests)


def _bytes_of(digests: str) -> bytes:
    try:
        return bytes.fromhex(digests)
    except ValueError:
        raise _no_digest(digests) from None


def _no_digest(text: str) -> InputError:
    return InputError(f"a digest is 32 hexadecimal digits, as Ask gave it, not {text[:40]!r}")


def _without_repeats(ids: list[int]) -> list[slice]:
    """Cuts a list of ids into as few slices as possible in which no id comes twice."""
    if len(set(ids)) == len(ids):
        return [slice(0, len(ids))] if ids else []
    starts, seen = [0], set[int]()
    for row, trial_id in enumerate(ids):
        if trial_id in seen:
            starts.append(row)
            seen.clear()
        seen.add(trial_id)
    return [slice(*ends) for ends in itertools.pairwise([*starts, len(ids)])]
