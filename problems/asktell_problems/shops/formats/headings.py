"""What the columns of a planner's table mean."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from asktell_algorithms.errors import InputError

NEEDED = ("job", "machine", "time")

# The earlier a group, the better its claim. Headings are compared without spaces, accents and units.
_SYNONYMS = {
    "job": (
        "job",
        "workorder productionorder shoporder manufacturingorder joborder wo mo fertigungsauftrag",
        "order auftrag auftrags ordre commande orden pedido trabajo",
        "lot batch",
        "part workpiece product item article teil artikel piece",
    ),
    "operation": (
        "operation op oper opn operacion arbeitsgang vorgang",
        "task activity process processstep stage tache tarea",
    ),
    "step": (
        "step seq sequence opseq operationseq operationsequence routestep routingstep schritt etape",
        "position pos",
    ),
    "machine": (
        "machine mach mc maschine maschinen maquina eligiblemachine",
        "machines eligiblemachines resource equipment workstation station ressource",
        "workcenter workcentre workctr wc arbeitsplatz",
    ),
    "time": (
        "processingtime processtime proctime processing runtime operationtime optime machinetime "
        "machiningtime bearbeitungszeit duration dur dauer duree duracion",
        "time zeit temps tiempo",
        "cycletime standardtime stdtime run minutes mins min hours hrs seconds secs days",
    ),
    "power": ("power powerrate machinepower energyrate kw leistung puissance potencia", "rate"),
    "unit": ("timeunit durationunit zeiteinheit", "unit units uom einheit"),
}
_ROLES = {
    word: (role, rank)
    for role, groups in _SYNONYMS.items()
    for rank, group in enumerate(groups)
    for word in group.split()
}
_NUMBER = {"no", "nr", "num", "number", "nummer", "index", "idx"}
_OPERATION_NUMBER = 10  # its rank as the step, below that of any column made for it
_UNITS = {"in", "s", "sec", "secs", "seconds", "min", "mins", "minutes", "h", "hr", "hrs", "hours", "days"}
_AFFIXES = _NUMBER | _UNITS | {"id", "name", "code", "kw", "w"}
_JOINED_AFFIX = re.compile(r"(id|name|number|nummer|no|nr)$")
_UNMODELLED = re.compile(
    r"\b(set ?up|change ?over|tear ?down|release|ready|arrival|earliest|latest|start|due|deadline|delivery|"
    r"quantity|qty|pieces|pcs|(lot|batch) ?size|count|priority|weight|predecessor|successor|preced|depend|"
    r"transport|transfer|travel|move|wait|queue|lag|delay|capacity|availab|calendar|shift|operator|worker|"
    r"overlap|efficiency|rust|menge|stuckzahl|termin|liefer|quantite|cantidad)"
)


def _words(heading: str) -> list[str]:
    heading = re.sub(r"[\[(][^\[\]()]*[\])]", " ", heading[:100]).replace("#", " no ")
    heading = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", heading))
    return re.findall(r"[^\W_]+", "".join(c for c in heading if not unicodedata.combining(c)).casefold())


@lru_cache(maxsize=1000)
def _meaning(heading: str) -> tuple[str, int] | None:
    """The role, and the rank of the claim to it."""
    words = _words(heading)
    bare = "".join(word for word in words if word not in _AFFIXES)
    for key in ("".join(words), bare, _JOINED_AFFIX.sub("", bare)):
        if key in _ROLES:
            role, rank = _ROLES[key]
            # Beside the name of an operation its number gives the order; and names may repeat, unlike ids.
            if role == "operation" and (_NUMBER | {"id"}) & set(words):
                return "step", _OPERATION_NUMBER + rank
            return role, 2 * rank + ("name" in words)
    return None


def roles_in(header: Sequence[str]) -> set[str]:
    return {meaning[0] for meaning in map(_meaning, header[:200]) if meaning}


def are_enough(roles: set[str]) -> bool:
    return roles.issuperset(NEEDED)


def are_mostly_known(header: Sequence[str]) -> bool:
    """A sentence may mention jobs, machines and times too."""
    return 2 * sum(bool(_meaning(word)) or is_unmodelled(word) for word in header) > len(header) + 1


def columns_of(header: Sequence[str]) -> dict[str, int]:
    """The place of each role that some column has."""
    claims: dict[str, list[tuple[int, int]]] = {}
    for place, meaning in enumerate(map(_meaning, header)):
        if meaning:
            claims.setdefault(meaning[0], []).append((meaning[1], place))
    for role in NEEDED:
        if role not in claims:
            found = ", ".join(filter(None, header))[:200]
            raise InputError(f"there is no column for the {role} among {found}; head one {role!r}")
    columns = {}
    for role, rivals in claims.items():
        (rank, place), *others = sorted(rivals)
        if others and (others[0][0] == rank or role == "time") and role != "unit":
            names = f"{header[place]!r} and {header[others[0][1]]!r}"
            raise InputError(f"the columns {names} could both be the {role}; rename or remove one")
        columns[role] = place
    if "operation" not in columns and max(claims.get("step", [(0, 0)]))[0] >= _OPERATION_NUMBER:
        columns["operation"] = max(claims["step"])[1]
    return columns


def rivals_for_job(header: Sequence[str], chosen: int) -> list[int]:
    """The other columns that might name the jobs, such as a part beside an order."""
    meanings = list(map(_meaning, header))
    if meanings[chosen] in (("job", 0), ("job", 1)):
        return []
    return [place for place, found in enumerate(meanings) if found and found[0] == "job" and place != chosen]


def is_order(heading: str) -> bool:
    """Beside a column of jobs, this may be a customer's order or the order of the route."""
    return _words(heading) == ["order"]


def is_unmodelled(heading: str) -> bool:
    return bool(_UNMODELLED.search(" ".join(_words(heading))))
