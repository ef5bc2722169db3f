"""What the dialects without names share: a header of counts, and machines numbered from 0 or from 1."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from asktell_algorithms.shops.shop import shop_of
from asktell_files.numerals import parse_number
from asktell_problems.parsing.tokens import Line, Tokens, error_at, lines_of
from asktell_problems.shops.formats.limits import MAX_MACHINES, TITLE_LINES, check_size
from asktell_problems.shops.formats.options import FileOptions
from asktell_problems.shops.routings import MAX_OPERATIONS, Routings


class Section(NamedTuple):
    """The text of one instance."""

    text: str
    first_line: int = 1

    def lines(self) -> Iterator[Line]:
        """The lines from the header on, which is the first line of numbers alone."""
        lines = lines_of(self.text, self.first_line)
        header = next(filter(is_numeric, itertools.islice(lines, TITLE_LINES)), None)
        return itertools.chain([header], lines) if header else iter(())


def is_numeric(line: Line) -> bool:
    return all(parse_number(word.replace(",", ".")) is not None for word in line.words[:10])


def read_header(tokens: Tokens) -> tuple[int, int]:
    """The numbers of jobs and machines. The rest of the line is remarks, such as seeds and bounds."""
    jobs = tokens.integer("the number of jobs", 1, MAX_OPERATIONS)
    machines = tokens.integer("the number of machines", 1, MAX_MACHINES)
    if tokens.left_on_line():
        tokens.skip_line()
    return jobs, machines


class NumberedShop:
    """Takes a shop piece by piece, in the file's order."""

    def __init__(self, machines: int, options: FileOptions, usual_first: int) -> None:
        self._machines, self._given_first, self._usual_first = machines, options.first_machine, usual_first
        self._jobs: list[list[list[tuple[int, float]]]] = []
        self._operations = self._modes = 0
        self._eligible: set[int] = set()
        # Only these two numbers tell where the count starts.
        self._lines_with: dict[int, list[int]] = {0: [], machines: []}

    def start_job(self) -> None:
        self._jobs.append([])

    def start_operation(self, line: int, modes: int = 1) -> None:
        self._operations += 1
        self._modes += modes
        check_size(line, self._operations, modes=self._modes)
        self._jobs[-1].append([])
        self._eligible.clear()

    def add_mode(self, line: int, machine: int, time: float) -> None:
        if not 0 <= machine <= self._machines:
            raise error_at(line, f"machine {machine} is out of range: there are {self._machines} machines")
        if machine in self._eligible:
            place = f"operation {len(self._jobs[-1])} of job {len(self._jobs)}"
            raise error_at(line, f"{place} lists machine {machine} twice")
        if machine in self._lines_with:
            self._lines_with[machine].append(line)
        self._eligible.add(machine)
        self._jobs[-1][-1].append((machine, time))

    def read_mode(self, tokens: Tokens) -> None:
        machine = tokens.integer("a machine")
        self.add_mode(tokens.line, machine, tokens.number("a time"))

    def irregular_jobs(self) -> list[int]:
        """The numbers, from 1, of the jobs that do not visit each machine once."""
        return [
            number
            for number, job in enumerate(self._jobs, 1)
            if not len(job) == len({modes[0][0] for modes in job}) == self._machines
        ]

    @property
    def operations(self) -> int:
        return self._operations

    def routings(self, warning: str = "") -> Routings:
        first, shop = self._first_machine(), shop_of(self._jobs, self._machines)
        return Routings(
            shop._replace(machine=shop.machine - first),
            list(range(1, len(self._jobs) + 1)),
            [step for job in self._jobs for step in range(1, len(job) + 1)],
            list(range(first, first + self._machines)),
            warning=warning,
        )

    def _first_machine(self) -> int:
        """Whether machines are numbered from 0 or from 1.

        If the file has both ends, the rarer one is the mistake.
        """
        lowest, highest = self._lines_with[0], self._lines_with[self._machines]
        likely = self._usual_first if len(lowest) == len(highest) else int(len(highest) > len(lowest))
        first = likely if self._given_first is None else self._given_first
        wrong, lines = (0, lowest) if first else (self._machines, highest)
        if lines:
            last = first + self._machines - 1
            raise error_at(lines[0], f"machine {wrong} is out of range: machines go from {first} to {last}")
        return first
