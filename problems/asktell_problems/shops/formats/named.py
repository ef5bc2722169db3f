"""A shop from rows of job, operation, machine and time, under their planner's names."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import at
from asktell_algorithms.shops.shop import shop_of
from asktell_files.cells import Row
from asktell_files.numerals import LocalNumbers
from asktell_problems.parsing.names import natural
from asktell_problems.parsing.sheets import check_decimal_marks
from asktell_problems.parsing.tokens import LARGEST, error_at, shown
from asktell_problems.shops.formats import headings
from asktell_problems.shops.formats.durations import Durations
from asktell_problems.shops.formats.limits import check_size
from asktell_problems.shops.routings import Name, Routings

_LONGEST_NAME = 200
_STEP = re.compile(r"(?:(?:o|op|operation|step)[ ._-]*)?([0-9]{1,15}(?:[.,][0-9]{1,9})?)", re.IGNORECASE)
_DIGITS = re.compile(r"[0-9]+")
_NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x1f\ud800-\udfff]")
_NOTHING = re.compile(r"|-|0+([.,:]0+)*")


@dataclass
class _Operation:
    name: str
    step: str  # what tells it from the job's others
    line: int
    times: dict[str, float] = field(default_factory=dict)  # by machine


class NamedShop:
    """Takes rows in any order, each with a cell for every heading."""

    def __init__(self, header: Row, numbers: LocalNumbers) -> None:
        with at(f"line {header.line}"):
            self.columns = headings.columns_of(header.cells)
        self._header, self._numbers, self._durations = header, numbers, Durations(numbers)
        self.warnings: list[str] = []

    def routings(self, rows: list[Row]) -> Routings:
        if not rows:
            raise error_at(self._header.line, "no operations follow the header")
        self._check_jobs(rows)
        self._settle_steps(rows)
        routes = [(job, self._route(job, operations)) for job, operations in self._jobs(rows).items()]
        machines = sorted({row.cells[self.columns["machine"]] for row in rows}, key=natural)
        rates = self._rates(rows, machines)
        check_decimal_marks(self._numbers)
        place = {machine: index for index, machine in enumerate(machines)}
        modes = [[[(place[m], t) for m, t in step.times.items()] for step in route] for _, route in routes]
        jobs = [job for job, _ in routes]
        doubts = [
            *self._ignored(rows),
            *self.warnings,
            *_doubtful_names(jobs, machines),
            _doubtful_steps(routes),
        ]
        return Routings(
            shop_of(modes, len(machines)),
            list(jobs),
            [name for job, route in routes for name in _distinct_names(job, route)],
            list(machines),
            rates,
            "; ".join(filter(None, [*doubts, self._durations.warning])),
        )

    def _check_jobs(self, rows: list[Row]) -> None:
        """Refuses an order with several parts whose routes would run into one."""
        job, header = self.columns["job"], self._header.cells
        for rival in headings.rivals_for_job(header, job):
            first: dict[str, str] = {}
            for line, cells in rows:
                if cells[rival] and first.setdefault(cells[job], cells[rival]) != cells[rival]:
                    cause = f"{header[job]} {shown(cells[job])} has more than one {header[rival]}"
                    raise error_at(line, f"{cause}; head the column that tells the jobs apart 'job'")

    def _settle_steps(self, rows: list[Row]) -> None:
        """Leaves both `step` and `operation` among the columns, or neither."""
        columns = self.columns
        for place, heading in enumerate(self._header.cells):
            if headings.is_order(heading) and place != columns["job"]:
                pairs = {(row.cells[columns["job"]], row.cells[place]) for row in rows}
                if len(pairs) > len(dict(pairs)) and all(_STEP.fullmatch(order) for _, order in pairs):
                    columns.setdefault("step", place)
        if "step" in columns or "operation" in columns:
            step = columns.setdefault("step", columns.get("operation", 0))
            name = columns.setdefault("operation", step)
            if _all_numbers(rows, name) and not _all_numbers(rows, step):
                columns["step"], columns["operation"] = name, step
        elif sum(map(bool, self._header.cells)) > len(columns):
            self.warnings.append("no column names the operations, so each row is the next step of its job")

    def _jobs(self, rows: list[Row]) -> dict[str, dict[str, _Operation]]:
        job_at, machine_at, time_at = (self.columns[role] for role in headings.NEEDED)
        step_at, name_at, unit_at = map(self.columns.get, ("step", "operation", "unit"))
        jobs: dict[str, dict[str, _Operation]] = {}
        latest: dict[str, _Operation] = {}
        machines: set[str] = set()
        count, parted = 0, ""
        for line, cells in rows:
            job, machine = cells[job_at], cells[machine_at]
            operations = jobs.setdefault(job, {})
            if step_at is None or name_at is None:
                name = step = str(len(operations) + 1)
            else:
                name, step = cells[name_at], cells[step_at]
            operation = operations.get(step)
            if operation is None:
                count += 1
                check_size(line, count)
                _check_names(line, job=job, operation=name or step, step=step)
                operation = operations[step] = _Operation(name or step, step, line)
            elif name and name != operation.name:
                other = f"{shown(operation.name)} on line {operation.line}"
                raise error_at(line, f"step {step} of job {shown(job)} is both {shown(name)} and {other}")
            elif operation is not latest[job] and not parted and not _STEP.fullmatch(step):
                parted = (
                    f"line {line} is read as another machine for {shown(step)} of job {shown(job)}, not as a "
                    "second visit, which would need a column of steps"
                )
            latest[job] = operation
            if machine not in machines:
                _check_names(line, machine=machine)
                machines.add(machine)
                check_size(line, machines=len(machines))
            if machine in operation.times:
                cause = f"{shown(step)} of job {shown(job)} lists machine {shown(machine)} twice"
                raise error_at(line, f"operation {cause}; a second visit needs a step number of its own")
            unit = "" if unit_at is None else cells[unit_at]
            operation.times[machine] = self._durations.parse(cells[time_at], unit, line)
        self.warnings.append(parted)
        return jobs

    def _route(self, job: str, operations: dict[str, _Operation]) -> list[_Operation]:
        """A job's operations in order: by their numbers if all have one, or else as they first appear."""
        by_number: dict[float, _Operation] = {}
        for step, operation in operations.items():
            if not (match := _STEP.fullmatch(step)):
                self._doubt_order(job, list(operations))
                return list(operations.values())
            other = by_number.setdefault(float(match[1].replace(",", ".")), operation)
            if other is not operation:
                cause = f"steps {shown(other.step)} and {shown(step)} of job {shown(job)} are the same number"
                raise error_at(operation.line, cause)
        return [by_number[number] for number in sorted(by_number)]

    def _doubt_order(self, job: str, steps: list[str]) -> None:
        start = "operations go in the order of their rows"
        numbered = len({_DIGITS.sub("", step) for step in steps}) == 1 or any(map(_STEP.fullmatch, steps))
        told = any(warning.startswith(start) for warning in self.warnings)
        if numbered and not told and steps != sorted(steps, key=natural):
            self.warnings.append(f"{start}, not of their names: job {shown(job)} has {', '.join(steps[:6])}")

    def _rates(self, rows: list[Row], machines: list[str]) -> Floats | None:
        """The machines' rates, if the table gives them.

        Only some problems use them, so a column that gives no rates is no reason to refuse the file.
        """
        if (place := self.columns.get("power")) is None:
            return None
        rates: dict[str, float] = {}
        fault, seen = "", set()
        for line, cells in rows:
            machine, cell = cells[self.columns["machine"]], cells[place]
            if cell and not fault and (machine, cell) not in seen:
                seen.add((machine, cell))
                rate = self._numbers.parse(re.sub(r"(?i)kw$", "", cell), line)
                if rate is None or not 0 <= rate <= LARGEST:
                    fault = f"line {line} has {shown(cell)}"
                elif rates.setdefault(machine, rate) != rate:
                    fault = f"line {line} gives machine {shown(machine)} a second value"
        if not fault and len(rates) < len(machines):
            fault = f"machine {shown(next(m for m in machines if m not in rates))} has no value"
        if fault:
            self.warnings.append(f"the column {self._header.cells[place]!r} is ignored, since {fault}")
            return None
        return np.array([rates[machine] for machine in machines], dtype=np.float64)

    def _ignored(self, rows: list[Row]) -> Iterator[str]:
        ignored = [
            shown(heading)
            for place, heading in enumerate(self._header.cells)
            if place not in self.columns.values()
            and headings.is_unmodelled(heading)
            and not all(_NOTHING.fullmatch(row.cells[place]) for row in rows)
        ]
        if ignored:
            yield f"the schedule takes no account of {', '.join(ignored)}"


def _all_numbers(rows: list[Row], place: int) -> bool:
    return all(map(_STEP.fullmatch, {row.cells[place] for row in rows}))


def _check_names(line: int, **names: str) -> None:
    for role, name in names.items():
        if not name:
            raise error_at(line, f"the {role} is missing")
        if len(name) > _LONGEST_NAME:
            raise error_at(line, f"the {role} {shown(name)} has more than {_LONGEST_NAME} characters")
        if _NOT_TEXT.search(name):
            raise error_at(line, f"the {role} {shown(name)} has a character that is not text")


def _distinct_names(job: str, route: list[_Operation]) -> list[Name]:
    uses = Counter(operation.name for operation in route)
    names: list[Name] = [o.name if uses[o.name] == 1 else f"{o.name} ({o.step})" for o in route]
    if len(set(names)) < len(names):
        raise error_at(route[0].line, f"the operations of job {shown(job)} need names that differ")
    return names


def _doubtful_names(jobs: list[str], machines: list[str]) -> Iterator[str]:
    for kind, names in (("jobs", jobs), ("machines", machines)):
        if twins := _twins(names):
            yield f"{twins} are read as two {kind}"
    known = set(machines)
    for machine in machines:
        parts = re.split(r"\s*[,;|/+&]\s*|\s+or\s+", machine)
        if len(parts) > 1 and (known.intersection(parts) or len({_DIGITS.sub("", p) for p in parts}) == 1):
            yield f"{shown(machine)} is read as one machine; give each eligible machine a row of its own"
            return


def _doubtful_steps(routes: list[tuple[str, list[_Operation]]]) -> str:
    """The first that may be one operation with a choice of machines."""
    for job, route in routes:
        if twins := _twins(operation.name for operation in route):
            return f"{twins} of job {shown(job)} are read as two operations"
        for one, other in itertools.pairwise(route):
            if one.name == other.name and not one.times.keys() & other.times.keys():
                return f"{shown(one.name)} of job {shown(job)} is done twice, since it has two step numbers"
    return ""


def _twins(names: Iterable[str]) -> str:
    """Two that differ only as one name does when it is typed twice."""
    first: dict[str, str] = {}
    for name in names:
        plain = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if (other := first.setdefault(plain, name)) != name:
            return f"{shown(other)} and {shown(name)}"
    return ""
