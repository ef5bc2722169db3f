"""What the headings of a planner's table, and the keys of its JSON, mean."""

import functools
import re
from collections.abc import Iterable

from asktell_algorithms.errors import require
from asktell_files.names import plain_name

_SYNONYMS = {
    "name": "name department departmentname dept deptname room roomname facility zone activity",
    "id": "id no nr number code departmentid deptid",
    "area": "area floorarea requiredarea arearequired size space",
    "ratio": "ratio maxratio maximumratio aspect maxaspect aspectratio maxaspectratio maximumaspectratio",
    "side": "side minside minimumside leastside shortestside minwidth minimumwidth minlength minsidelength",
    "from": "from source origin fromdepartment fromdept",
    "to": "to target destination todepartment todept",
    "flow": "flow flows trips loads volume quantity amount weight",
    "corner": "fromto",
    "width": "width floorwidth",
    "height": "height floorheight depth floordepth length floorlength",
    "distance": "distance metric",
    "total": "total totals sum",
    "note": "note notes comment comments description title unit units",
}
_ROLES = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
_UNIT = re.compile(r"(_in)?_(m|m2|sqm|ft|ft2|sqft|sq_ft|sq_m)$|(_per_|/)(hour|shift|day|week|month|year)$")


@functools.lru_cache(4096)
def role_of(heading: str) -> str | None:
    return _ROLES.get(re.sub(r"[\W_]", "", _UNIT.sub("", plain_name(heading[:100]))))


def by_role(headings: Iterable[str]) -> dict[str, str]:
    """An id serves as the name if there is no other."""
    found: dict[str, str] = {}
    for heading in headings:
        if (role := role_of(heading)) and role != "note":
            require(role not in found, f"{found.get(role)!r} and {heading!r} could both be the {role}")
            found[role] = heading
    if "id" in found:
        found.setdefault("name", found["id"])
    return found
