"""The measurements of `[fit]`, read, checked and put as the contract has them."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from asktell.defining.data_arrays import columns_of
from asktell.defining.data_cases import CasePicker
from asktell.defining.data_files import DataFiles
from asktell.defining.data_sigmas import sigmas_of
from asktell.defining.fits import Measured, Share
from asktell.errors import InputError, about
from asktell.wire.layout import is_pinned, size_of
from asktell_files.non_data import is_marker
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import Case
from asktell_proto.fits import MAX_MEASUREMENTS
from asktell_proto.values import encodable

_LOSSES = {None: pb.LOSS_UNSPECIFIED, "squares": pb.LOSS_UNSPECIFIED, "huber": pb.LOSS_HUBER}
_FAR = 10  # times the size of all other values, from which -9999 and the like stand for no value


def add_measurements(
    spec: pb.StudySpec, fit: Mapping[str, list[Measured]], loss: str | None, cases: Sequence[Case], home: Path
) -> None:
    """Reads the data of `[fit]` into a spec that has its variables already.

    `loss` is for entries that have none. Paths start at `home`.
    """
    files, total, extents = DataFiles(home, cases), 0, []
    for output, entries in fit.items():
        for entry in entries:
            source = entry.data if isinstance(entry.data, str) else ""
            with about(f"fit.{output}: {source}" if source else f"fit.{output}"):
                message = (curves := _Curves(output, entry, cases, files)).message()
                if (total := total + len(message.values)) > MAX_MEASUREMENTS:
                    raise InputError(f"that makes {total:,} measurements; the limit is {MAX_MEASUREMENTS:,}")
            message.loss, message.source = _LOSSES[entry.loss or loss], encodable(Path(source).name)
            spec.fit.append(message)
            extents.append(curves.data.extent)
    measured = sum(not math.isnan(value) for its in spec.fit for value in its.values)
    free = sum(map(_free_numbers, spec.variables))
    if measured < free:
        where = "".join(f"{its}: " for its in dict.fromkeys(extents[:5]) if its)
        raise InputError(
            f"fit: {where}{measured} measurement(s) are fewer than the {free} parameters to fit; "
            "add some, or pin variables with low = high"
        )


def _free_numbers(variable: pb.Variable) -> int:
    if variable.assignment.lists:
        return sum(len(listed.choices) > 1 for listed in variable.assignment.lists)
    return 0 if is_pinned(variable) else size_of(variable) or 1


class _Curves:
    """One entry of `[fit]`, which has a curve for each case that it has rows of."""

    def __init__(self, output: str, entry: Measured, cases: Sequence[Case], files: DataFiles) -> None:
        self._output, self._entry, self._cases = output, entry, cases
        column, at = entry.column or output, entry.at_column or entry.at
        # Where the cases have the positions, a row need only say which case it is of.
        is_along_cases = bool(cases) and entry.at in cases[0].values
        wanted = {"column": column}
        if at and (entry.at_column or not is_along_cases):
            wanted["at_column"] = at
        if isinstance(entry.data, str):
            self.data = data = files.columns(entry.data, wanted, entry.decimal)
        else:
            self.data = data = columns_of(entry.data, column, at)
        found = {key: data.needed(name, key) for key, name in wanted.items()}
        self._column, self._at = found["column"], found.get("at_column")
        if self._at == self._column:
            raise InputError(f"{data.name(self._column)} cannot be both the values and their abscissa")
        self._sigmas = sigmas_of(entry, data, self._column)
        known = {str(entry.at): self._at} if is_along_cases and self._at is not None else {}
        self._picker = CasePicker(data, cases, entry.case, known, taken=list(found.values()))
        if cases and entry.at and not self._picker.can_tell:
            columns = " or ".join(["case", *list(cases[0].values)[:5]])
            raise InputError(f"nothing says which case a row is of; add a column {columns}, or the key case")

    def message(self) -> pb.Measurements:
        entry, data = self._entry, self.data
        message = pb.Measurements(output=encodable(self._output), at=encodable(entry.at or ""), log=entry.log)
        if isinstance(entry.sigma, float):
            message.sigma, message.relative = entry.sigma, isinstance(entry.sigma, Share)
        values = [self._value(row) for row in range(len(data.columns[self._column]))]
        places = self._places(values)
        message.values.extend(values[row] for row in places)
        message.cases.extend(places.values() if self._picker.can_tell else ())
        positions = [self._position(row, place) for row, place in places.items()] if entry.at else []
        message.positions.extend(positions)
        self._check_breaks(places, positions)
        if self._sigmas:
            message.sigmas.extend(self._sigmas.of(row, values[row]) for row in places)
        data.check_decimal_marks()
        if all(map(math.isnan, values)):
            raise InputError(f"{data.name(self._column)} has no values")
        self._warn_of_markers(values)
        return message

    def _value(self, row: int) -> float:
        value = self.data.finite(self._column, row)
        if not (row or self._entry.at) and self.data.columns[self._column][0] == "-":
            raise self._fault(row, "is '-', which may be a unit or a gap; write [-] or n/a")
        if value <= 0 and self._entry.log:
            raise self._fault(row, f"is {value:g}, which has no logarithm; leave it out, or do without log")
        if value == 0 and isinstance(self._entry.sigma, Share):
            raise self._fault(
                row, "is 0, so a share of it is a sigma of zero; give sigma as a number or a column"
            )
        return value

    def _places(self, values: list[float]) -> dict[int, int]:
        """The case of each row to send. That leaves out gaps that have no place, or follow a curve's end."""
        places, ends = {}, {}
        for row, value in enumerate(values):
            if not math.isnan(value):
                places[row] = self._picker.place_of(row)
            else:
                with contextlib.suppress(InputError):
                    place = self._picker.place_of(row)
                    if self._entry.at:
                        self._position(row, place)
                    places[row] = place
            if row in places and self.data.columns[self._column][row] != "":
                ends[places[row]] = row
        return {row: place for row, place in places.items() if row <= ends.get(place, -1)}

    def _position(self, row: int, place: int) -> float:
        if self._at is None:
            position = self._cases[place].values.get(str(self._entry.at))
            if not isinstance(position, int | float):
                raise InputError(f"at must name a number, but {self._entry.at} is {position!r} in a case")
            return position
        if math.isnan(position := self.data.finite(self._at, row)):
            raise self._fault(row, f"has a value, but {self.data.name(self._at)} has none")
        return position

    def _check_breaks(self, places: dict[int, int], positions: list[float]) -> None:
        """Rows below a title, or that start again below a note, may be of another experiment."""
        rows = list(places)
        for k, row in enumerate(rows):
            if not k or row not in self.data.breaks or places[row] != places[rows[k - 1]]:
                continue
            note, is_a_title = self.data.breaks[row]
            if is_a_title or (positions and _starts_again(positions[max(0, k - 2) : k + 1])):
                raise InputError(
                    f"another table seems to start at {note}; give each experiment a file, or a column "
                    "that names its case, or else remove that line"
                )

    def _warn_of_markers(self, values: list[float]) -> None:
        marked = [row for row, value in enumerate(values) if is_marker(value)]
        others = (abs(value) for value in values if not (math.isnan(value) or is_marker(value)))
        if marked and abs(value := values[marked[0]]) > _FAR * max(others, default=math.inf):
            advice = "it counts as measured, so empty the cell if it stands for no value"
            self.data.warn(str(self._fault(marked[0], f"is {value:g}; {advice}")))

    def _fault(self, row: int, text: str) -> InputError:
        return InputError(f"{self.data.place(row)}: {self.data.name(self._column)} {text}")


def _starts_again(positions: list[float]) -> bool:
    """Whether the last of two or three turns back. A single one before it is taken to be on the way up."""
    rises = len(positions) < 3 or positions[1] >= positions[0]
    return positions[-1] < positions[-2] if rises else positions[-1] > positions[-2]
