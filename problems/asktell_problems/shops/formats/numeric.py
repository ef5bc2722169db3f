"""Which dialect a text of numbers is in."""

import contextlib
import itertools
from collections.abc import Callable

from asktell_algorithms.errors import InputError
from asktell_problems.parsing.tokens import Line, Tokens, error_at, lines_of, shown
from asktell_problems.shops.formats import fjs, or_library, taillard
from asktell_problems.shops.formats.numbered import Section, read_header
from asktell_problems.shops.formats.options import FileOptions
from asktell_problems.shops.routings import Routings

GRAPH = "this is a precedence graph, which is not supported: each job must be a chain of operations"
_SAMPLE = 30  # lines


def read_numeric(section: Section, options: FileOptions, flexible: bool) -> Routings:
    """Reads a shop in whichever dialect of numbers fits.

    If no dialect fits, the fault is told in terms of the likeliest.
    """
    sample = list(itertools.islice(section.lines(), _SAMPLE))
    if not sample:
        raise _no_header(section)
    header, rows = sample[0], [line.words for line in sample[1:]]
    try:
        likeliest, *others = _readers(header, rows, flexible)
        try:
            return likeliest(section, options)
        except InputError:
            for read in others:
                with contextlib.suppress(InputError):
                    return read(section, options)
            raise
    except InputError:
        if _is_graph(header.words, rows):
            raise error_at(header.number, GRAPH) from None
        raise


def _readers(
    header: Line, rows: list[list[str]], flexible: bool
) -> list[Callable[[Section, FileOptions], Routings]]:
    if len(header.words) > 1 and rows and taillard.is_times_caption(rows[0]):
        return [taillard.read_taillard]
    if len(header.words) not in (2, 3):
        found = shown(" ".join(header.words[:20]))
        raise error_at(header.number, f"the header should be the numbers of jobs and machines, not {found}")
    if len(header.words) == 3:
        return [fjs.read_fjs]
    _, machines = read_header(Tokens(iter([header])))
    voters = rows[:-1] or rows  # the last may be cut off
    counted = sum(map(fjs.is_job, voters))
    paired = sum(or_library.is_job(row, machines) for row in voters)
    if counted > paired:
        return [fjs.read_fjs]
    # Where no line looks like a job, the lines are wrapped or broken, and their lengths say most.
    if counted == paired and flexible and (counted or not any(len(row) == 2 * machines for row in rows)):
        return [fjs.read_fjs, or_library.read_or_library, taillard.read_taillard]
    return [or_library.read_or_library, taillard.read_taillard, fjs.read_fjs]


def _is_graph(header: list[str], rows: list[list[str]]) -> bool:
    """Whether the file gives precedences as arcs.

    After `operations arcs machines` come the arcs: two operations, and perhaps their job.
    """
    if len(header) != 3 or not all(word.isdecimal() and len(word) < 10 for word in header):
        return False
    arcs = rows[: int(header[1])]
    return len(rows) > 1 and {len(arc) for arc in arcs} in ({2}, {3})


def _no_header(section: Section) -> InputError:
    first = next(lines_of(section.text, section.first_line), None)
    if first is None:
        return error_at(section.first_line, "the file is empty")
    return error_at(
        first.number,
        f"{shown(' '.join(first.words[:20]))} starts no shop that is known: there is neither a line with the "
        "numbers of jobs and machines, nor a header with the columns job, operation, machine and time",
    )
