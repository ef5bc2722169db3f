"""Packs an algorithm's saved state as bytes. Unlike a pickle, nothing in them can run.

The bytes are a checksum, the length of a JSON document, that document, and the arrays that it refers to.
"""

import functools
import json
import math
import zlib
from typing import Any

import numpy as np

_MARK = "$array"


def pack(data: Any) -> bytes:
    """Packs anything that JSON can hold, with NumPy arrays of numbers anywhere inside it."""
    buffers: list[memoryview] = []
    size = 0

    def refer(array: Any) -> dict[str, Any]:
        nonlocal size
        if not isinstance(array, np.ndarray) or array.dtype.kind not in "biuf":
            raise TypeError(f"cannot store {array!r}: only arrays of numbers, and what JSON holds")
        flat = np.ascontiguousarray(array).reshape(-1)  # not a copy, since the array may be large
        buffers.append(flat.view(np.uint8).data)
        size += array.nbytes
        return {_MARK: [array.dtype.str, array.shape, size - array.nbytes]}

    document = json.dumps(data, default=refer, separators=(",", ":")).encode()
    body = [memoryview(len(document).to_bytes(4, "little") + document), *buffers]
    checksum = functools.reduce(lambda so_far, part: zlib.crc32(part, so_far), body, 0)
    return b"".join([checksum.to_bytes(4, "little"), *body])


def unpack(packed: bytes) -> Any:
    """The reverse of `pack`. Raises `ValueError` if the bytes are not as that wrote them."""
    if zlib.crc32(memoryview(packed)[4:]).to_bytes(4, "little") != packed[:4]:
        raise ValueError("its checksum is wrong")
    end = 8 + int.from_bytes(packed[4:8], "little")

    def resolve(mapping: dict[str, Any]) -> Any:
        if _MARK not in mapping:
            return mapping
        dtype, shape, offset = mapping[_MARK]
        return np.frombuffer(packed, np.dtype(dtype), math.prod(shape), end + offset).reshape(shape).copy()

    return json.loads(packed[8:end], object_hook=resolve)
