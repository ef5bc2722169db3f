"""A job's designs: their answers as rows, and a large one as parts that each fit a reply."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_value, write_values

_VECTORS = ("reals", "integers", "texts")


def write_answer(
    target: pb.Answer, kind: str, summary: Mapping[str, Any], rows: Sequence[Mapping[str, Any]]
) -> None:
    target.kind = kind
    target.summary_names.extend(summary)
    target.column_names.extend(rows[0] if rows else ())
    write_values(target.summary, summary)
    write_values(target.columns, {name: [row[name] for row in rows] for name in target.column_names})


def read_answer(answer: pb.Answer) -> tuple[str, dict[str, Any], list[dict[str, Any]]]:
    names = answer.column_names[:]
    columns = [read_value(answer.columns[name]) for name in names]
    rows = [dict(zip(names, cells, strict=True)) for cells in zip(*columns, strict=True)]
    return answer.kind, {name: read_value(answer.summary[name]) for name in answer.summary_names}, rows


def parts_of(design: pb.Design, most_bytes: int) -> Iterator[pb.Design]:
    """Each has all that is no vector, and a stretch of every vector. Raises `ValueError` if none can fit."""
    if design.ByteSize() <= most_bytes:
        yield design
        return
    if all(len(vector) <= 1 for vector in _vectors(design).values()):
        raise ValueError(f"one row of its answer takes over {most_bytes} bytes")
    for first in (True, False):
        half = pb.Design()
        half.CopyFrom(design)
        half.continued |= not first
        for vector in _vectors(half).values():
            middle = len(vector) // 2
            del vector[slice(middle, None) if first else slice(middle)]
        yield from parts_of(half, most_bytes)


def joined(parts: Iterable[pb.Design]) -> list[pb.Design]:
    designs: list[pb.Design] = []
    for part in parts:
        if part.continued:
            whole = _vectors(designs[-1])
            for key, vector in _vectors(part).items():
                whole[key].extend(vector)
        else:
            designs.append(part)
    return designs


def _vectors(design: pb.Design) -> dict[tuple[int, str], Any]:
    maps = design.trial.params, design.answer.summary, design.answer.columns
    return {
        (place, name): getattr(value, kind).values
        for place, values in enumerate(maps)
        for name, value in values.items()
        if (kind := value.WhichOneof("kind")) in _VECTORS
    }
