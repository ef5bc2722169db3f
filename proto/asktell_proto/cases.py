"""A study's cases, as servers and clients both read them from its spec."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_values

MAX_CASES = 1_000
LENGTHS = ".lengths"  # after the name of an output whose length differs between cases: each case's length
HASH = "cases_hash"  # in an export, by which a warm start knows whether its runs had the same cases
_LONGEST_SETTING = 60  # characters of the values in a label


@dataclass(frozen=True)
class Case:
    """One set of conditions under which each design is run, such as a load case or a temperature corner.

    A study's keyword `cases` defines them, and `Study.cases` lists them.

    Attributes:
        name: Its name. Several cases may share one, and it may be empty.
        values: The inputs that it sets, which reach the simulator beside the variables.
        label: A text that tells it from all other cases of the study, such as "hot, load=1000".

    Example:
        >>> import asktell
        >>> client = asktell.connect("localhost:50051")
        >>> cases = {"cold": {"temp": -40}, "hot": {"temp": 85}}
        >>> study = client.create_study(
        ...     "amplifier", {"bias": asktell.Real(1, 5)}, minimize="max(power)", cases=cases, budget=50
        ... )
        >>> study.cases[1]
        Case(name='hot', values={'temp': 85}, label='hot')
    """

    name: str
    values: dict[str, Any]
    label: str

    def params(self, design: Mapping[str, Any]) -> dict[str, Any]:
        """Returns the inputs for running a design in this case.

        Args:
            design: The values of the variables, such as `Trial.params`.

        Returns:
            A new dictionary with the design and the case's values. Vectors are copied, so that no run can
            change the inputs of another.

        Example:
            >>> import asktell
            >>> hot = asktell.Case("hot", {"temp": 85}, "hot")
            >>> hot.params({"bias": 2.5})
            {'bias': 2.5, 'temp': 85}
        """
        merged = {**design, **self.values}
        return {name: its.copy() if isinstance(its, list) else its for name, its in merged.items()}


def cases_of(messages: Iterable[pb.Case]) -> list[Case]:
    return labelled([(its.name, read_values(its.values)) for its in messages])


def labelled(cases: Sequence[tuple[str, dict[str, Any]]]) -> list[Case]:
    """From names and values. Cases of one name are told apart by their values, or else by their places."""
    namesakes, labels = defaultdict(list), {}
    for place, (name, _) in enumerate(cases):
        namesakes[name].append(place)
    for name, places in namesakes.items():
        keys = varying([cases[place][1] for place in places])
        settings = [
            ", ".join(f"{key}={_shown(cases[place][1].get(key))}" for key in keys) for place in places
        ]
        if len(set(settings)) < len(places) or max(map(len, settings)) > _LONGEST_SETTING:
            settings = [f"#{place + 1}" for place in places]
        for place, setting in zip(places, settings, strict=True):
            labels[place] = ", ".join(filter(None, [name, setting])) or f"#{place + 1}"
    return [Case(name, values, labels[place]) for place, (name, values) in enumerate(cases)]


def varying(values: Sequence[Mapping[str, Any]]) -> list[str]:
    """The names of the values that are not the same in all of these cases."""
    return [key for key in sorted(values[0]) if any(its.get(key) != values[0][key] for its in values)]


def cases_hash(cases: Sequence[Case]) -> str:
    """The same for cases that make the same runs in the same order, whatever their names. Empty for none."""
    text = json.dumps([sorted((key, _plain(its)) for key, its in case.values.items()) for case in cases])
    return f"c{hashlib.sha256(text.encode()).hexdigest()[:15]}" if cases else ""  # never read as a number


def lengths_of(name: str, width: int, outputs: Mapping[str, Any], count: int) -> list[int]:
    """How many elements each of so many cases has in a joined output. Empty if it is none."""
    lengths = outputs.get(name + LENGTHS, [width // count] * count)
    fits = isinstance(lengths, list) and all(
        type(its) in (int, float) and its >= 0 == its % 1 for its in lengths
    )
    return list(map(int, lengths)) if fits and len(lengths) == count and sum(lengths) == width > 0 else []


def parts_of(outputs: Mapping[str, Any], count: int) -> dict[str, list[Any]]:
    """For each output that is joined from so many cases, what each of them gave."""
    found = {}
    for name, value in outputs.items():
        is_joined = count and isinstance(value, list) and not name.endswith(LENGTHS)
        if is_joined and (lengths := lengths_of(name, len(value), outputs, count)):
            parts = [value[end - its : end] for its, end in zip(lengths, accumulate(lengths), strict=True)]
            found[name] = value if {*lengths} == {1} else parts
    return found


def columns_by_case(outputs: Mapping[str, Any], labels: Sequence[str], of_cases: str) -> dict[str, Any]:
    """For an export: `gain[cold]` and `gain[hot]` in place of `gain`, and the hash of the cases."""
    parts, columns = parts_of(outputs, len(labels)), dict[str, Any]()
    for name, value in outputs.items():
        if name in parts:
            columns |= {f"{name}[{label}]": part for label, part in zip(labels, parts[name], strict=True)}
        elif name.removesuffix(LENGTHS) not in parts:
            columns[name] = value
    return columns | {HASH: of_cases} if labels and columns else columns


def _plain(value: Any) -> Any:
    """2.0 is the same value as 2."""
    if isinstance(value, list):
        return list(map(_plain, value))
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _shown(value: Any) -> str:
    return str(_plain(value))
