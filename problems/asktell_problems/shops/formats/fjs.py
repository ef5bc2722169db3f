"""The `.fjs` layout: for each job a count of operations, each with a count of pairs of machine and time."""

from asktell_algorithms.errors import InputError
from asktell_problems.parsing.tokens import Tokens, error_at
from asktell_problems.shops.formats.numbered import NumberedShop, Section, read_header
from asktell_problems.shops.formats.options import FileOptions
from asktell_problems.shops.routings import MAX_OPERATIONS, Routings


def is_job(words: list[str]) -> bool:
    """Whether the counts on a line add up to its length."""
    place = 1
    for _ in range(_count(words[0])):
        if place >= len(words) or not _count(words[place]):
            return False
        place += 1 + 2 * _count(words[place])
    return place == len(words) > 1


def read_fjs(section: Section, options: FileOptions) -> Routings:
    tokens = Tokens(section.lines(), options.decimal)
    jobs, machines = read_header(tokens)
    shop = NumberedShop(machines, options, usual_first=1)
    whole: list[bool] = []  # for each job, whether it is just one line
    starts: list[int] = []
    try:
        for job in range(1, jobs + 1):
            tokens.context = f" of job {job}"
            fills_line = not tokens.at_end() and is_job(tokens.peek_line())
            operations = tokens.integer("the number of operations", 0, MAX_OPERATIONS)
            whole.append(fills_line)
            starts.append(tokens.line)
            if not operations:
                raise tokens.error(f"job {job} has no operations")
            _read_job(tokens, shop, operations, machines)
        _refuse_set_ups(tokens, (shop.operations, jobs))
        tokens.finish(f"the last of {jobs} jobs")
        if not all(whole) and sum(1 for _ in section.lines()) == 1 + jobs:
            raise tokens.error("there is a line for each job, but the jobs do not end with their lines")
    except InputError:
        # A number too few or too many shows only further on, where it has put the rest out of step.
        odd = whole.index(False) if False in whole else None
        if odd is not None and starts[odd] < tokens.line and (odd or _has_whole_jobs(section)):
            cause = f"job {odd + 1} has too few or too many numbers for its counts of operations and machines"
            raise error_at(starts[odd], cause) from None
        raise
    return shop.routings()


def _read_job(tokens: Tokens, shop: NumberedShop, operations: int, machines: int) -> None:
    shop.start_job()
    for _ in range(operations):
        modes = tokens.integer("the number of machines for an operation", 1, machines)
        shop.start_operation(tokens.line, modes)
        for _ in range(modes):
            shop.read_mode(tokens)


def _refuse_set_ups(tokens: Tokens, sizes: tuple[int, int]) -> None:
    """Their matrices have a column for each operation or job, and perhaps one for the idle machine."""
    row = tokens.peek_line()
    if tokens.left_on_line() or len(row) < 2 or not {len(row), len(row) - 1} & set(sizes):
        return
    tokens.skip_line()
    if len(tokens.peek_line()) == len(row):
        raise tokens.error(
            "matrices of set-up times are left over after the jobs; set-up times are not supported"
        )
    raise tokens.error(f"{len(row)} numbers are left over after the last of {sizes[1]} jobs")


def _has_whole_jobs(section: Section) -> bool:
    return any(is_job(line.words) for _, line in zip(range(4), section.lines(), strict=False))


def _count(word: str) -> int:
    return int(word) if word.isdecimal() and len(word) < 10 else 0
