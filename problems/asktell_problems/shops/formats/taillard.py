"""Taillard's layout: a matrix of times and then one of machines, with a row for each job."""

import re

from asktell_problems.parsing.tokens import Tokens
from asktell_problems.shops.formats.limits import check_size
from asktell_problems.shops.formats.numbered import NumberedShop, Section, read_header
from asktell_problems.shops.formats.options import FileOptions
from asktell_problems.shops.routings import Routings

_OPEN_SHOP = (
    'Taillard heads open shops with "processing times", but this is read as a job shop, in route order'
)


def caption(words: list[str]) -> str:
    return re.sub(r"[\s:]", "", "".join(words[:4])).casefold()


def is_times_caption(words: list[str]) -> bool:
    return caption(words) in ("times", "processingtimes")


def read_taillard(section: Section, options: FileOptions) -> Routings:
    tokens = Tokens(section.lines(), options.decimal)
    is_flow_shop = len(tokens.peek_line()) == 5  # it has no seed for the machines
    jobs, machines = read_header(tokens)
    check_size(tokens.line, jobs * machines)
    heading = caption(tokens.peek_line()) if is_times_caption(tokens.peek_line()) else ""
    if heading:
        tokens.skip_line()
    times = [tokens.number(f"a time of job {job}") for job in range(1, jobs + 1) for _ in range(machines)]
    if is_flow_shop and tokens.at_end():
        raise tokens.error("there is no matrix of machines; Taillard's flow shops are not supported")
    if heading and caption([tokens.word("the matrix of machines")]) != "machines":
        raise tokens.error(f"numbers are left over after {jobs} x {machines} times, where Machines is due")
    if heading and tokens.left_on_line():
        tokens.skip_line()

    shop = NumberedShop(machines, options, usual_first=1)
    for job in range(jobs):
        shop.start_job()
        for time in times[job * machines : (job + 1) * machines]:
            machine = tokens.integer(f"a machine of job {job + 1}")
            shop.start_operation(tokens.line)
            shop.add_mode(tokens.line, machine, time)
    tokens.finish("the matrix of machines")
    if not heading and shop.irregular_jobs():  # with no captions, nothing else shows that it is this layout
        raise tokens.error("not every job visits each machine once")
    return shop.routings(_OPEN_SHOP if heading == "processingtimes" else "")
