"""How large a shop and its file may be."""

from asktell_problems.parsing.tokens import error_at
from asktell_problems.shops.routings import MAX_OPERATIONS

MAX_MACHINES = 10_000
MAX_MODES = 1_000_000
MAX_CELLS = 20_000_000
TITLE_LINES = 200  # above a header


def check_size(line: int, operations: int = 0, machines: int = 0, modes: int = 0, cells: int = 0) -> None:
    if operations > MAX_OPERATIONS:
        raise error_at(line, f"the shop has more than {MAX_OPERATIONS:,} operations")
    if machines > MAX_MACHINES:
        raise error_at(line, f"the shop has more than {MAX_MACHINES:,} machines")
    if modes > MAX_MODES:
        raise error_at(line, f"the shop has more than {MAX_MODES:,} pairs of an operation and a machine")
    if cells > MAX_CELLS:
        raise error_at(line, f"the table has more than {MAX_CELLS:,} cells")
