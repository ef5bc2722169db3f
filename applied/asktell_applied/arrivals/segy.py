"""Shot gathers from a SEG-Y file, one at a time."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import segyio

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError, require, unknown
from asktell_applied.arrivals.gather import Gather

_FORMAT_AT, _HEADERS = 3224, 3600  # bytes
_FORMATS = {1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16}
_FEET = 2  # the code of that measurement system


class Survey:
    """Use it in a `with`."""

    def __init__(self, path: Path, key: str, interval: float | None) -> None:
        """`key` is the trace header that tells shots apart."""
        if key not in segyio.tracefield.keys:
            raise unknown("trace header", key, segyio.tracefield.keys)
        self._file, self.notes = _opened(path), list[str]()
        try:
            self._read_headers(key, interval)
        except InputError:
            self._file.close()
            raise

    def __enter__(self) -> "Survey":
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def gather(self, shot: int) -> Gather:
        rows = np.flatnonzero(self._shots == shot)
        samples = np.array([self._file.trace[row] for row in rows.tolist()], np.float64)
        samples[self._dead[rows]] = 0
        numbers = (
            self._numbers[rows]
            if len(set(self._numbers[rows])) == len(rows) > 0
            else 1 + np.arange(len(rows))
        )
        return Gather(
            shot,
            numbers,
            samples,
            self.interval,
            self._delays[rows],
            self._sources[rows],
            self._receivers[rows],
        )

    def _read_headers(self, key: str, interval: float | None) -> None:
        self._shots, self._numbers = self._header(key), self._header("TraceNumber")
        self.shots: list[int] = list(dict.fromkeys(self._shots.tolist()))
        require(self.shots, "it has no traces")
        require(
            len(self.shots) < len(self._shots),
            f"each trace has its own {key}; name another with --shot-header",
        )
        microseconds = self._file.bin[segyio.BinField.Interval] or self._header("TRACE_SAMPLE_INTERVAL")[0]
        self.interval = interval or int(microseconds) % 2**16 / 1000
        require(self.interval, "its headers have no sample interval; give it with --interval")
        self._dead = self._header("TraceIdentificationCode") == 2
        self._delays = self._scaled(
            "ScalarTraceHeader" if self._file.bin[segyio.BinField.SEGYRevision] else None,
            "DelayRecordingTime",
        )[:, 0]
        places = [self._scaled("SourceGroupScalar", f"{end}X", f"{end}Y") for end in ("Source", "Group")]
        heights = self._scaled("ElevationScalar", "SourceSurfaceElevation", "ReceiverGroupElevation")
        along = self._along_line(*places)
        self._sources, self._receivers = (np.column_stack([along[k], heights[:, k]]) for k in range(2))
        if self._file.bin[segyio.BinField.MeasurementSystem] == _FEET:
            self.notes.append("its positions are in feet, and so are those written")

    def _along_line(self, sources: Floats, receivers: Floats) -> tuple[Floats, Floats]:
        self.has_geometry = (
            bool(np.ptp(receivers, axis=0).any()) and not (self._header("CoordinateUnits") > 1).any()
        )
        if not self.has_geometry:
            offsets = self._header("offset").astype(np.float64)
            self.has_geometry = bool(offsets.any()) and len(self.shots) == 1
            return 0 * offsets, offsets
        if not np.ptp(receivers[:, 1]):
            return sources[:, 0], receivers[:, 0]
        middle = receivers.mean(axis=0)
        direction = np.linalg.eigh((receivers - middle).T @ (receivers - middle))[1][:, -1]
        direction *= np.sign(direction[np.abs(direction).argmax()])
        first = ((receivers - middle) @ direction).min()
        self.notes.append("positions are distances along the straight line that fits the receivers best")
        return (sources - middle) @ direction - first, (receivers - middle) @ direction - first

    def _header(self, name: str) -> Any:
        return np.asarray(self._file.attributes(segyio.tracefield.keys[name])[:], np.int64)

    def _scaled(self, scalar: str | None, *names: str) -> Floats:
        """A negative scalar divides, and 0 is 1."""
        values = np.column_stack(list(map(self._header, names))).astype(np.float64)
        factors = self._header(scalar)[:, None] if scalar else np.ones((1, 1))
        return np.where(factors < 0, values / np.maximum(-factors, 1), values * np.maximum(factors, 1))


def _opened(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            head = file.read(_HEADERS)
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None
    require(
        head[:2] not in (b"\x55\x3a", b"\x3a\x55"),
        "it is SEG-2, which segyio cannot read; convert it to SEG-Y",
    )
    code = head[_FORMAT_AT : _FORMAT_AT + 2]
    for endian in ("big", "little"):
        if len(head) == _HEADERS and int.from_bytes(code, endian) in _FORMATS:
            try:
                with warnings.catch_warnings(action="ignore"):
                    return segyio.open(str(path), ignore_geometry=True, endian=endian)
            except (RuntimeError, OSError, ValueError, IndexError) as error:
                raise InputError(f"its traces cannot be read; is it cut off? segyio says: {error}") from None
    raise InputError("it is not SEG-Y: its header names no known format of samples")
