"""A shop with the names that its planner gave."""

from typing import NamedTuple, TypeAlias

from asktell_algorithms.arrays import Floats
from asktell_algorithms.shops.shop import Shop

Name: TypeAlias = str | int

MAX_OPERATIONS = 50_000


class Routings(NamedTuple):
    """The names of one list are all texts or all whole numbers. No job is empty."""

    shop: Shop  # no operation lists a machine twice
    jobs: list[Name]
    operations: list[Name]  # one for each; they differ within a job
    machines: list[Name]
    rates: Floats | None = None  # each machine's power, if the file gives it
    warning: str = ""
