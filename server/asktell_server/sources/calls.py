"""Encodes calls to an algorithm as bytes for its journal, and decodes them.

Each call is a header followed by its arrays, all little-endian. The kinds of call are the methods of
`JournaledAlgorithm`. The encoding is part of the store's format.
"""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.terms import Terms

ASK, WAIT, ANSWER, TELL, LEARN, PASS_OVER = range(6)
# A flag on `ANSWER`, `TELL` or `LEARN`: the number of parts, their sizes and the table of terms follow.
_WITH_TERMS = 0x80

_ASK = struct.Struct("<BqdI")  # count, progress, and a checksum of the candidates
_ARRAYS = struct.Struct("<BIII")  # rows, and the columns of values and of points


def ask(count: int, progress: float, checksum: int) -> bytes:
    return _ASK.pack(ASK, count, progress, checksum)


def wait(keys: list[int], trial_ids: list[int]) -> bytes:
    return struct.pack(f"<BIII{2 * len(keys)}q", WAIT, len(keys), 0, 0, *keys, *trial_ids)


def pass_over(trial_ids: list[int]) -> bytes:
    return struct.pack(f"<BIII{len(trial_ids)}q", PASS_OVER, len(trial_ids), 0, 0, *trial_ids)


def results(call: int, labels: Ints, values: Floats, points: Floats | None, terms: Terms | None) -> bytes:
    """Encodes an `ANSWER`, whose labels are candidates' keys, or a `TELL` or `LEARN` of trials' ids."""
    call += 0 if terms is None else _WITH_TERMS
    header = _ARRAYS.pack(call, len(labels), values.shape[1], 0 if points is None else points.shape[1])
    rest = b"" if points is None else np.asarray(points, "<f8").tobytes()
    if terms is not None:
        rest += np.array([len(terms.sizes), *terms.sizes], "<i8").tobytes()
        rest += np.asarray(terms.table, "<f8").tobytes()
    return header + np.asarray(labels, "<i8").tobytes() + np.asarray(values, "<f8").tobytes() + rest


def read(packed: bytes) -> Iterator[tuple[Any, ...]]:
    """Decodes a series of calls. Each is a tuple of its kind and its arguments."""
    at = 0

    def take(dtype: str, rows: int, columns: int) -> Any:
        nonlocal at
        array = np.frombuffer(packed, dtype, rows * columns, at).reshape(rows, columns).copy()
        at += array.nbytes
        return array

    while at < len(packed):
        header = _ASK if packed[at] == ASK else _ARRAYS
        call, *fields = header.unpack_from(packed, at)
        at += header.size
        if call == ASK:
            yield call, *fields
        elif call == WAIT:
            yield call, *take("<i8", 2, fields[0]).tolist()
        elif call == PASS_OVER:
            yield call, *take("<i8", 1, fields[0]).tolist()
        else:
            rows, width, dim = fields
            labels, values, points = take("<i8", 1, rows)[0], take("<f8", rows, width), take("<f8", rows, dim)
            terms = None
            if call & _WITH_TERMS:
                sizes = take("<i8", 1, take("<i8", 1, 1).item())[0]
                terms = Terms(sizes, take("<f8", rows, sizes.sum()))
            yield call & ~_WITH_TERMS, labels, values, points if dim else None, terms
