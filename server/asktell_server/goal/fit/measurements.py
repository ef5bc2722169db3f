"""A spec's measurements, checked, and sorted into a curve for each case."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.errors import InputError, at, require
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.fits import MAX_MEASUREMENTS
from asktell_server.goal.cases import Cases

MAX_ENTRIES = 1_000
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Curve:
    """The measurements of one output in one case, without gaps and in order of position."""

    output: str
    at: str
    case: int | None  # None for all of the output
    positions: Floats  # without `at`, the places of their elements
    values: Floats
    sigmas: Floats | None  # of what is compared, which under `log` is the logarithm
    log: bool
    huber: bool
    elements: Ints | None  # those that the values pair with; None if the output is interpolated
    rows: int  # with the gaps

    @property
    def fingerprint(self) -> bytes:
        numbers = (self.positions, self.values, () if self.sigmas is None else self.sigmas)
        settings = repr((self.output, self.at, self.case, self.log, self.huber, self.rows * (not self.at)))
        return hashlib.sha256(settings.encode() + np.concatenate(numbers).tobytes()).digest()


def checksum_of(curves: Sequence[Curve]) -> str:
    """A hexadecimal hash that is the same for the same measurements, in any order."""
    return hashlib.sha256(b"".join(sorted(curve.fingerprint for curve in curves))).hexdigest()


def curves_of(entries: Sequence[pb.Measurements], cases: Cases) -> list[Curve]:
    """Checks a spec's measurements, and returns a curve for each entry and each of its cases."""
    count = sum(len(entry.values) for entry in entries)
    require(count <= MAX_MEASUREMENTS, f"fit: it has {count:,} values; the limit is {MAX_MEASUREMENTS:,}")
    require(
        len(entries) <= MAX_ENTRIES, f"fit: it has {len(entries):,} entries; the limit is {MAX_ENTRIES:,}"
    )
    curves = []
    for entry in entries:
        with at(f"fit.{entry.output[:80]}"):
            curves += _curves(entry, cases)
    return curves


def _curves(entry: pb.Measurements, cases: Cases) -> list[Curve]:
    _check_shape(entry, cases)
    values, positions = np.array(entry.values), np.array(entry.positions)
    given = ~np.isnan(values)
    require(given.any(), "it has no values")
    _check_each(np.isfinite(values) | ~given, values, "values", "which is not a finite number")
    if entry.log:
        _check_each((values > 0) | ~given, values, "values", "but `log` needs positive values")
    if entry.at:
        _check_each(np.isfinite(positions) | ~given, positions, "positions", "which is not a finite number")
    sigmas, curves = _sigmas(entry, values, given), []
    for case, rows in _rows_by_case(entry, cases):
        elements = np.flatnonzero(given[rows])
        places = positions[rows[elements]] if entry.at else elements.astype(np.float64)
        # However the rows were ordered, the sums are then the same to the last digit.
        ties = (values if sigmas is None else sigmas)[rows[elements]]
        order = np.lexsort((ties, values[rows[elements]], places))
        own, pairs = rows[elements[order]], not entry.at or entry.at in cases.names
        curve = Curve(
            output=entry.output,
            at=entry.at,
            case=case,
            positions=places[order],
            values=values[own],
            sigmas=None if sigmas is None else sigmas[own],
            log=entry.log,
            huber=entry.loss == pb.LOSS_HUBER,
            elements=elements[order] if pairs else None,
            rows=len(rows),
        )
        curves += [curve] * bool(len(own))
    return curves


def _check_shape(entry: pb.Measurements, cases: Cases) -> None:
    require(entry.output, "the name of the output is missing")
    longest = max(len(entry.output), len(entry.at), len(entry.source) // 5)
    require(longest <= _LONGEST_NAME, f"a name is over {_LONGEST_NAME} characters")
    require(entry.at != entry.output, "`at` names the output itself, and not its abscissa")
    require(entry.loss in pb.Loss.values(), f"there is no loss {entry.loss}")
    require(entry.at or not entry.positions, "it has positions, but no `at` that names their output")
    require(cases.count or not entry.cases, "it picks cases, but the study has none")
    for name, is_needed in (("positions", bool(entry.at)), ("cases", False), ("sigmas", False)):
        count = len(getattr(entry, name))
        fits = count == len(entry.values) or not (count or is_needed)
        require(fits, f"it has {len(entry.values)} values, but {count} {name}")


def _sigmas(entry: pb.Measurements, values: Floats, given: Bools) -> Floats | None:
    if not (entry.sigmas or entry.HasField("sigma")):
        require(not entry.relative, "it is relative, but has no sigma")
        return None
    if entry.sigmas:
        require(not (entry.HasField("sigma") or entry.relative), "give just one of: sigma, sigmas")
        sigmas = np.array(entry.sigmas)
        _check_each((sigmas > 0) & np.isfinite(sigmas) | ~given, sigmas, "sigmas", "but must be positive")
        return sigmas / values if entry.log else sigmas
    require(0 < entry.sigma < np.inf, f"sigma must be positive, not {entry.sigma:g}")
    if entry.log or not entry.relative:
        return np.full(len(values), entry.sigma)
    _check_each(values != 0, values, "values", "so a sigma that is a share of it is zero")
    return entry.sigma * np.abs(values)


def _rows_by_case(entry: pb.Measurements, cases: Cases) -> list[tuple[int | None, Ints]]:
    if not entry.cases:
        advice = f"give its data a column named {next(iter(cases.names), '')} or case"
        require(cases.count < 2 or not entry.at, f"it does not say which case each value is of; {advice}")
        return [(None, np.arange(len(entry.values)))]
    places = np.array(entry.cases)
    _check_each((places >= 0) & (places < cases.count), places, "cases", f"but there are {cases.count} cases")
    order = np.argsort(places, kind="stable")
    present, starts = np.unique(places[order], return_index=True)
    return list(zip(present.tolist(), np.split(order, starts[1:]), strict=True))


def _check_each(fine: Bools, numbers: Floats | Ints, name: str, complaint: str) -> None:
    if not fine.all():
        place = int(fine.argmin())
        raise InputError(f"{name}[{place}] is {numbers[place]:g}, {complaint}")
