"""What the catalogue says of an algorithm, and named variants of one."""

import dataclasses
from dataclasses import dataclass
from typing import Any

SEVERAL = "any, with one objective or several"


@dataclass(frozen=True)
class About:
    """What the catalogue says of an algorithm. Make it the attribute `about` of the algorithm's class.

    Args:
        source: The publication that it comes from.
        departures: Where it departs from that text, and why.
        advice: When to use it, and when not to.
        for_real_work: False for a method that is there only to be compared with. `asktell list` then warns of
            it.
        spaces: The variables and objectives that it takes, in words.

    Example:
        >>> from asktell_algorithms.about import About
        >>> about = About(source="Rechenberg (1973)", advice="For smooth functions of a few variables.")
        >>> about.for_real_work, about.spaces
        (True, 'any, with one objective')
    """

    source: str = ""
    departures: str = ""
    advice: str = ""
    for_real_work: bool = True
    spaces: str = "any, with one objective"


def preset(base: Any, summary: str, about: About | None = None, fixed: str = "", **defaults: Any) -> Any:
    """Makes a variant of an algorithm that has other defaults, to register under a name of its own.

    Args:
        base: The algorithm's class.
        summary: The variant's description in the catalogue, in one line.
        about: What else the catalogue says of it. The default is the `about` of `base`, if it has one.
        fixed: The names of the options that users cannot set, separated by spaces.
        **defaults: The new default of each option that differs.

    Returns:
        A subclass of `base`, with its own `Options`.

    Raises:
        TypeError: `base` has no option of a name in `defaults`.

    Example:
        >>> from asktell_algorithms.about import preset
        >>> from asktell_algorithms.methods.pso import ParticleSwarm
        >>> SmallSwarm = preset(ParticleSwarm, "A swarm of ten particles.", fixed="population", population=10)
        >>> SmallSwarm.Options().population
        10
    """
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
        "about": about or getattr(base, "about", About()),
    }
    return type(base.__name__, (base,), own)
