"""Finds keys that stand under the wrong table of a study file.

In TOML, a key belongs to the last table that begins above it. So a line that is added at the end of a file
lands in whichever table comes last. Some tables take any name, and would quietly take `constraints` for a
value of the cases, or `timeout` for an output.
"""

import re
from collections.abc import Container, Mapping
from typing import Any

from asktell.errors import InputError
from asktell.simulator.settings import SimulatorSettings

_COMPARISON = re.compile(r"(?<!\?)[<>=]=")  # but not the `(?<=` of a regular expression
_KEYS_OF_A_RULE = {"pattern", "column", "json", "signal"}


def refuse_misplaced_keys(content: Mapping[str, Any], study_keys: Container[str]) -> None:
    """Raises `InputError` for a key that makes no sense where it stands, but would in another table."""
    tables = {name: table for name, table in content.items() if isinstance(table, dict)}
    inner = tables.get("simulator", {})
    tables |= {f"simulator.{name}": table for name, table in inner.items() if isinstance(table, dict)}
    for name, table in tables.items():
        for key, value in table.items():
            if not _may_stand_in(name, key, value) and (home := _home_of(key, value, study_keys)):
                raise InputError(f"{key} stands under [{name}], but belongs {home}")
    for key, value in content.items():
        if key not in study_keys and (home := _home_of(key, value, study_keys)):
            raise InputError(f"{key} belongs {home}")


def _may_stand_in(table: str, key: str, value: Any) -> bool:
    """Whether an entry could be meant for this table. If in doubt, it could."""
    if key == "constraints" and not isinstance(value, dict) and _COMPARISON.search(str(value)):
        return False
    if table == "simulator":
        return key in SimulatorSettings.model_fields
    if table == "simulator.outputs" and isinstance(value, str):
        return "(" in value and key not in ("minimize", "maximize")  # a pattern with its group
    if table in ("variables", "uncertain", "simulator.outputs"):
        return isinstance(value, dict)
    return table != "cases" or isinstance(value, dict | list)


def _home_of(key: str, value: Any, study_keys: Container[str]) -> str | None:
    """Where an entry belongs, in words, if its name or its value shows that."""
    if key in study_keys:
        return "at the top of the file, above the first table"
    if key in SimulatorSettings.model_fields:
        return "directly under [simulator]"
    if isinstance(value, dict) and _KEYS_OF_A_RULE & value.keys():
        return "under [simulator.outputs]"
    return None
