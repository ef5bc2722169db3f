"""OR-Library's layout: a line for each job, of pairs of machine and time in route order."""

import contextlib

from asktell_algorithms.errors import InputError
from asktell_problems.parsing.tokens import Tokens
from asktell_problems.shops.formats.numbered import NumberedShop, Section, read_header
from asktell_problems.shops.formats.options import FileOptions
from asktell_problems.shops.routings import Routings

_CLOSE = ["-1", "-1"]
# Among so many jobs, a last one that alone is shorter or longer is damage rather than design.
_TELLS_SHORT, _TELLS_LONG = 3, 5


def is_job(words: list[str], machines: int) -> bool:
    numbered = all(word.isdecimal() and len(word) < 10 and int(word) <= machines for word in words[::2])
    return words[-2:] == _CLOSE or (numbered and len(words) % 2 == 0)


def read_or_library(section: Section, options: FileOptions) -> Routings:
    try:
        return _by_lines(Tokens(section.lines(), options.decimal), options)
    except InputError:
        with contextlib.suppress(InputError):
            return _wrapped(Tokens(section.lines(), options.decimal), options)
        raise


def _by_lines(tokens: Tokens, options: FileOptions) -> Routings:
    jobs, machines = read_header(tokens)
    shop = NumberedShop(machines, options, usual_first=0)
    closed = tokens.peek_line()[-2:] == _CLOSE
    for job in range(1, jobs + 1):
        if tokens.at_end():
            raise tokens.error(f"the file ends after {job - 1} of {jobs} jobs; is it cut off?")
        operations = _read_job(tokens, shop, job, closed)
    last_line = tokens.line
    tokens.finish(f"the last of {jobs} jobs")
    irregular = shop.irregular_jobs()
    if closed or len(irregular) != 1 or jobs < _TELLS_SHORT:
        return shop.routings()
    if irregular == [jobs] and (operations < machines or (operations > machines and jobs >= _TELLS_LONG)):
        fault = "is the file cut off" if operations < machines else "are numbers left over"
        raise InputError(
            f"line {last_line}: the last job has {operations} operations and all others have {machines}; "
            f"{fault}? If not, end each job's line with -1 -1"
        )
    return shop.routings(f"job {irregular[0]} is the only one that does not visit each machine once")


def _read_job(tokens: Tokens, shop: NumberedShop, job: int, closed: bool) -> int:
    tokens.context = f" of job {job}"
    words = tokens.peek_line()
    closes = words[-2:] == _CLOSE
    operations = len(words) // 2 - closes
    if len(words) % 2 or not operations or (closed and not closes):
        tokens.skip_line()
        if len(words) % 2:
            cause = f"has an odd count of numbers ({len(words)}), not pairs of machine and time"
        else:
            cause = "does not end with -1 -1, as the first does" if operations else "has no operations"
        hint = "; is the file cut off?" if tokens.at_end() and not closes else ""
        raise tokens.error(f"job {job} {cause}{hint}")
    shop.start_job()
    for _ in range(operations):
        machine = tokens.integer("a machine")
        shop.start_operation(tokens.line)
        shop.add_mode(tokens.line, machine, tokens.number("a time"))
    if closes:
        tokens.skip_line()
    return operations


def _wrapped(tokens: Tokens, options: FileOptions) -> Routings:
    """Lines may break anywhere if each job visits each machine once, which no accident brings about."""
    jobs, machines = read_header(tokens)
    shop = NumberedShop(machines, options, usual_first=0)
    for _ in range(jobs):
        shop.start_job()
        for _ in range(machines):
            shop.start_operation(tokens.line)
            shop.read_mode(tokens)
    tokens.finish("the last job")
    if shop.irregular_jobs():
        raise tokens.error("not every job visits each machine once")
    return shop.routings()
