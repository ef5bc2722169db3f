"""What the headings of a user's table, and the keys of their JSON, mean."""

from collections.abc import Mapping, Sequence

from asktell_algorithms.errors import InputError
from asktell_files.cells import has_figures
from asktell_files.names import plain_name
from asktell_problems.parsing.sheets import Vocabulary

WORDS = Vocabulary(
    {
        "name": "name names item items option options project feature product article label title job query "
        "itemname optionname",
        "id": "id no nr number code sku index key itemid",
        "value": "value values profit profits benefit npv revenue gain utility score return worth wert",
        "weight": "weight weights cost costs size mass volume effort hours investment gewicht",
        "needs": "needs requires required requirements resources uses elements components tools dependencies "
        "requiredresources",
        "resource": "resource element component tool need requirement resourcename",
        "capacity": "capacity budget limit maxweight maximumweight weightlimit knapsacksize knapsackcapacity",
        "total": "total totals sum subtotal grandtotal",
    }
)


class Headings:
    def __init__(self, chosen: Mapping[str, str | None]) -> None:
        """`chosen` has the headings that the user has named, by role."""
        self._chosen = {plain_name(heading): role for role, heading in chosen.items() if heading}

    def role_of(self, heading: str) -> str | None:
        if self._chosen and (role := self._chosen.get(plain_name(heading))):
            return role
        return WORDS.role_of(heading)

    def kind_of(self, cells: Sequence[str]) -> str | None:
        """The kind of table that these cells would be the headings of."""
        if has_figures(cells):
            return None
        roles = set(map(self.role_of, cells))
        if "value" in roles and roles & {"weight", "needs", "resource"}:
            return "items"
        if "weight" in roles and roles & {"name", "id", "resource", "needs"}:
            return "resources"
        return None

    def columns(self, cells: Sequence[str]) -> dict[str, int]:
        """The column for each role.

        Of several with one role, the one that the user chose wins, and then the one of that very name.
        """
        found: dict[str, list[tuple[int, int]]] = {}
        for column, cell in enumerate(cells):
            if (role := self.role_of(cell)) and role != "total":
                rank = 0 if plain_name(cell) in self._chosen else 1 if plain_name(cell) == role else 2
                found.setdefault(role, []).append((rank, column))
        for role, its in found.items():
            its.sort()
            if len(its) > 1 and its[0][0] == its[1][0] and role not in ("name", "id"):
                how = f"; choose one with the option {role}" * (role in ("value", "weight"))
                raise InputError(
                    f"{cells[its[0][1]]!r} and {cells[its[1][1]]!r} could both be the {role}{how}"
                )
        columns = {role: its[0][1] for role, its in found.items()}
        return {"name": columns["id"]} | columns if "id" in columns else columns

    def unmatched(self, cells: Sequence[str]) -> list[str]:
        """The headings that the user has named and that are none of these."""
        return sorted(self._chosen.keys() - set(map(plain_name, cells)))
