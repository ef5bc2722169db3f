"""Things chosen by name, with options: the mechanism behind the lists of algorithms and problems."""

import contextlib
import dataclasses
import importlib
import inspect
import math
import re
import types
import typing
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal

from asktell_algorithms.errors import InputError, unknown
from asktell_algorithms.variables import is_number


@dataclasses.dataclass(frozen=True)
class NoOptions:
    pass


class Catalogue:
    """Names for our targets and those of an entry-point group. A `module:attribute` loads on demand.

    A target's docstring describes it, and its attribute `Options`, a frozen dataclass, lists its options.
    """

    def __init__(self, kind: str, group: str, own: Mapping[str, Any]) -> None:
        self._kind, self._group, self._own = kind, group, own

    def names(self) -> list[str]:
        return sorted({*self._own, *self._plug_ins})

    def load(self, name: str) -> Any:
        target = self._own.get(name) or self._plug_ins.get(name)
        if target is None:
            raise unknown(self._kind, name, self.names())
        if not isinstance(target, str):
            return target
        module, _, attribute = target.partition(":")
        try:
            return getattr(importlib.import_module(module), attribute)
        except (ImportError, AttributeError) as error:
            raise InputError(f"the {self._kind} {name!r} cannot be loaded: {error}") from error

    def defaults(self, name: str) -> dict[str, Any]:
        values = dataclasses.asdict(self._options_class(name)())
        return {key: values[key] for key in self._keys(name)}

    def meanings(self, name: str) -> dict[str, str]:
        """Of its options: the comment beside each field, and any words that it may be."""
        cls, comments = self._options_class(name), dict[str, str]()
        for part in reversed(cls.__mro__):
            with contextlib.suppress(OSError, TypeError):  # it has no source, as with a preset
                comments |= re.findall(r"(?m)^ +(\w+): .*  # (.+)$", inspect.getsource(part))
        hints = typing.get_type_hints(cls)
        parts = {key: (comments.get(key), " | ".join(_words(hints[key]))) for key in self._keys(name)}
        return {key: "; ".join(filter(None, its)) for key, its in parts.items() if any(its)}

    def summary(self, name: str) -> str:
        return (self.load(name).__doc__ or "").strip().partition("\n")[0]

    def options(self, name: str, given: Mapping[str, Any]) -> Any:
        cls = self._options_class(name)
        hints = typing.get_type_hints(cls)
        for key in given.keys() - set(self._keys(name)):
            raise unknown(f"{name} option", key, self._keys(name))
        return cls(**{key: _checked(key, value, hints[key]) for key, value in given.items()})

    def _keys(self, name: str) -> list[str]:
        return [field.name for field in dataclasses.fields(self._options_class(name)) if field.init]

    def _options_class(self, name: str) -> Any:
        return getattr(self.load(name), "Options", NoOptions)

    @cached_property
    def _plug_ins(self) -> dict[str, str]:
        from importlib.metadata import entry_points  # reads every installed package, so only when needed

        return {point.name: point.value for point in entry_points(group=self._group)}


def _words(hint: Any) -> list[str]:
    if typing.get_origin(hint) is Literal:
        return list(map(str, typing.get_args(hint)))
    return [word for part in typing.get_args(hint) for word in _words(part)]


def _checked(key: str, value: Any, hint: Any) -> Any:
    if hasattr(value, "tolist"):  # numpy's numbers and arrays
        value = value.tolist()
    if typing.get_origin(hint) in (types.UnionType, typing.Union):  # None is only ever a default
        hint, *others = typing.get_args(hint)
        words = [word for other in others for word in typing.get_args(other)]
        if value in words:
            return value
        key += f", unless it is {words[0]!r}," if words else ""
    if typing.get_origin(hint) is tuple:
        elements = value if isinstance(value, list | tuple) else [value]
        return tuple(_checked(f"each of {key}", element, typing.get_args(hint)[0]) for element in elements)
    finite = is_number(value) and math.isfinite(value)
    if typing.get_origin(hint) is Literal:
        valid, wanted = value in typing.get_args(hint), " or ".join(map(repr, typing.get_args(hint)))
    elif hint is int:
        valid, wanted = finite and value == int(value), "a whole number"
    elif hint is float:
        valid, wanted = finite, "a finite number"
    else:
        valid, wanted = isinstance(value, hint), "true or false" if hint is bool else "a text"
    if not valid:
        raise InputError(f"{key} must be {wanted}, not {value!r}")
    return hint(value) if hint in (int, float) else value
