"""Why trials fail: the cause within a reason, and the failures that share one."""

import functools
import re
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from asktell_server.runs.records import State
from asktell_server.views.columns import Table

_MOST_GROUPS = 30
_LONGEST = 300  # characters of a cause, which is also where a worker cuts a line that was printed
_PRINTED = re.compile(r"(.*?)\. Last printed: (.*)", re.DOTALL)
_EXIT = re.compile(r"exited with code|was killed by")
_ERROR = re.compile(r"error|exception|fatal|fail|cannot|abort", re.IGNORECASE)
# Numbers, addresses and lists of them, but not the digit in a name such as R1.
_NUMBERS = re.compile(r"(?<![\w.])(?:[-+]?(?:0x[0-9a-fA-F]+|[0-9]+\.?[0-9]*(?:[eE][-+]?[0-9]+)?)[,;\s]*)+")


class Cause(NamedTuple):
    text: str
    gist: str  # the same for reasons that differ only in their numbers
    is_cut: bool  # then another that was cut further on has a longer gist


@functools.lru_cache(2000)
def cause_of(reason: str) -> Cause:
    """The cause that a failure is grouped by.

    That a program exited with code 1 says little, so what it printed of the error comes first.
    """
    head, folder, _ = reason.rpartition(" (in ")
    words, ending = head if folder and reason.endswith(")") else reason, ""
    if printed := _PRINTED.fullmatch(words):
        words = printed[1]
        if _EXIT.search(words):
            lines = printed[2].split(" | ")
            words, ending = next(filter(_ERROR.search, reversed(lines)), printed[2]), f" ({words[:100]})"
    if words.startswith("Traceback"):
        words = words.rstrip().rpartition("\n")[2]
    is_cut, kept = len(words) >= _LONGEST, words[:_LONGEST]
    line = kept.partition("\n")[0]
    gist = _NUMBERS.sub("#", (line.rpartition(" ")[0] or line) if is_cut and line == kept else line)
    return Cause(kept + "\N{HORIZONTAL ELLIPSIS}" * is_cut + ending, f"{ending} {gist}", is_cut)


def failures_of(table: Table) -> list[dict[str, Any]]:
    """The largest groups first. A trial that waits for its retry still counts."""
    attempts, by_gist, cut = table.snapshot.attempts, defaultdict[str, list[int]](list), set[str]()
    for trial_id, attempt in attempts.items():
        if attempt.reason:
            by_gist[(cause := cause_of(attempt.reason)).gist].append(trial_id)
            cut |= {cause.gist} if cause.is_cut else set()
    groups, stem = defaultdict[str, list[int]](list), ""
    for gist in sorted(by_gist):  # so the shortest of those that begin alike comes first
        stem = stem if stem in cut and gist.startswith(stem) else gist
        groups[stem] += by_gist[gist]
    return [
        {
            "reason": cause_of(attempts[max(ids)].reason).text,
            "count": len(ids),
            "waiting": sum(attempts[i].state is not State.FAILED for i in ids),
            "latest": max(ids),
            "workers": Counter(attempts[i].worker for i in ids if attempts[i].worker).most_common(5),
        }
        for ids in sorted(groups.values(), key=len, reverse=True)[:_MOST_GROUPS]
    ]
