"""What the catalogue says of an algorithm, and named variants of one."""

import dataclasses
from dataclasses import dataclass
from typing import Any

SEVERAL = "any, with one objective or several"


@dataclass(frozen=True)
class About:
    """An algorithm's attribute `about`."""

    source: str = ""
    departures: str = ""  # from the printed text, and why
    advice: str = ""
    for_real_work: bool = True
    spaces: str = "any, with one objective"


def preset(base: Any, summary: str, about: About | None = None, fixed: str = "", **defaults: Any) -> Any:
    """The same algorithm with other defaults. Users cannot set the options that `fixed` lists."""
    fields = [
        (
            f.name,
            f.type,
            dataclasses.field(default=defaults.pop(f.name, f.default), init=f.name not in fixed.split()),
        )
        for f in dataclasses.fields(base.Options)
        if f.name in (*defaults, *fixed.split())
    ]
    if defaults:
        raise TypeError(f"{base.__name__} has no option {min(defaults)}")
    options = dataclasses.make_dataclass("Options", fields, bases=(base.Options,), frozen=True)
    own = {
        "__doc__": summary,
        "__module__": base.__module__,
        "Options": options,
        "about": about or base.about,
    }
    return type(base.__name__, (base,), own)
