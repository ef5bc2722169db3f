"""What the searches propose, and what they note with each proposal to deal with its result later."""

import enum
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.state import SavedAs


class Scope(enum.Enum):
    """How thorough a local search is. Stores hold the values."""

    FULL = "free"  # it goes on for as long as it gains
    QUICK = "brief"  # it only looks whether its start could lead to a new best
    QUICK_CONTINUOUS = "held"  # likewise, and it leaves the discrete variables as they are


@dataclass
class Expectation:
    """What the models predicted for a step. Its result is compared with this, to resize the trust region."""

    centre: int  # the row of the archive from which the step was made


@dataclass
class QuadraticExpectation(Expectation):
    """The prediction for a step of `quadratic_search`."""

    outputs: Floats  # as the archive has them
    length: float  # of the step, in the units of the trust region's radius


@dataclass
class TermExpectation(Expectation):
    """The prediction for a step of `term_search`."""

    offset: Floats  # the step, in the search's coordinates
    terms: Ints  # those that had a model
    values: Floats  # of those terms
    objective: float
    violation: float
    term_count: Annotated[int, SavedAs("count")]  # if this has changed since, `terms` means nothing
    safe: bool  # the step aimed well inside the limits


@dataclass
class Purpose:
    """Why a position was proposed, and so what is to become of its result.

    With all its defaults, the result only goes into the archive.
    """

    key: int = -1  # under which the result will be told; it is set when the position is handed out
    # The number of the search that wants the result. If that search has ended meanwhile, none gets it.
    local_search: Annotated[int | None, SavedAs("local")] = None
    global_search: Annotated[int | None, SavedAs("global")] = None
    expected: Annotated[QuadraticExpectation | TermExpectation | None, SavedAs("promise")] = None
    starts: Annotated[Scope | None, SavedAs("seeds")] = None  # a local search that may begin at the result
    is_projected_hint: Annotated[bool, SavedAs("lead")] = False  # see `projected_hints`
    trusts_models: Annotated[bool, SavedAs("trusting")] = False  # the constraints' models alone let it pass


@dataclass(frozen=True)
class Proposal:
    """A position to run next."""

    position: Floats
    purpose: Purpose = field(default_factory=Purpose)


class Move(NamedTuple):
    """A position that a local search wants to have run."""

    position: Floats
    expected: QuadraticExpectation | TermExpectation | None = None  # None if it is only to inform the models


class NoMove(enum.Enum):
    """Why a local search has no move."""

    WAITING = enum.auto()  # it has nothing to add to its moves that are pending
    ENDED = enum.auto()
