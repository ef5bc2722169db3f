"""Saving an object as plain data: arrays, numbers and texts in lists and dictionaries."""

import contextlib
import dataclasses
import enum
import functools
import inspect
import sys
from types import SimpleNamespace
from typing import Any, ClassVar, NamedTuple, TypeAlias, get_args, get_origin, get_type_hints

import numpy as np

from asktell_algorithms.encoding import Encoding

State: TypeAlias = dict[str, Any]


class SavedAs(NamedTuple):
    """The key under which an attribute is saved, as in `is_quick: Annotated[bool, SavedAs("brief")]`.

    Stores hold these keys, so an attribute that is renamed must keep its former name as its key.
    """

    key: str


class Stateful:
    """Saves and restores every attribute, so that none can be forgotten.

    An attribute may be plain data, a random generator, a named tuple, another `Stateful` or an algorithm.
    It may also hold dataclasses and enums, alone or in lists and dictionaries, if the class body annotates
    it with its type, as in `pending: list[Purpose]`. Anything else raises `TypeError`.

    An attribute that is a frozen dataclass or an encoding is a setting. It is not saved, since the
    constructor makes it again.
    """

    transient: ClassVar[tuple[str, ...]] = ()  # attributes that belong to others, or that `restore` rebuilds
    _optional: ClassVar[tuple[str, ...]] = ()  # keys that the state of an earlier release lacks

    def save(self) -> State:
        """Copies every attribute as plain data, except for settings and those that `transient` names.

        Returns:
            A dictionary by attribute, which `restore` takes.

        Raises:
            TypeError: An attribute is not plain data, such as a set or a function.

        Example:
            This continues the example of `asktell_algorithms.generational.Method`.

            >>> sorted(method.save())
            ['best', 'best_score', 'progress', 'rng', 'x']
        """
        state, declared = {}, _declared(type(self))
        for name, value in vars(self).items():
            if name not in self.transient and not _is_setting(value):
                key, kind = declared.get(name, (name, Any))
                state[key] = _saved(value, kind)
        return state

    def restore(self, state: State) -> None:
        """Sets every attribute from a saved state.

        Call it on an object that was made with the same arguments as the one that was saved.

        Args:
            state: What `save` returned.

        Raises:
            ValueError: The state lacks an attribute.

        Example:
            This continues the example of `asktell_algorithms.generational.Method`.

            >>> twin = ShrinkingBall(task, ShrinkingBall.Options(), np.random.default_rng())
            >>> twin.restore(method.save())
            >>> np.array_equal(twin.best, method.best)
            True
        """
        missing = self.save().keys() - state.keys() - set(self._optional)
        if missing:
            raise ValueError(f"the saved state lacks {', '.join(sorted(missing))}")
        by_key = {key: (name, kind) for name, (key, kind) in _declared(type(self)).items()}
        for key, saved in state.items():
            name, kind = by_key.get(key, (key, Any))
            current: Any = getattr(self, name, None)
            if hasattr(current, "restore"):
                current.restore(saved)
            elif isinstance(current, np.random.Generator):
                current.bit_generator.state = saved
            else:
                setattr(self, name, _loaded(saved, type(current) if hasattr(current, "_asdict") else kind))


def plain_copy(value: Any) -> Any:
    """A deep copy of plain data. Anything else raises `TypeError`."""
    if isinstance(value, np.ndarray):
        return value.copy()
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list):
        return [plain_copy(element) for element in value]
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {key: plain_copy(element) for key, element in value.items()}
    raise TypeError(
        f"cannot save a {type(value).__name__}: use arrays, lists, or dictionaries with text keys"
    )


def _saved(value: Any, kind: Any) -> Any:
    """An attribute as plain data. `kind` is its annotation."""
    if hasattr(value, "restore"):
        return value.save()
    if isinstance(value, np.random.Generator):
        return value.bit_generator.state
    if hasattr(value, "_asdict") or _holds_records(kind):
        return _as_plain(value)
    return plain_copy(value)


def _as_plain(value: Any) -> Any:
    """A copy in which enums are their values, and dataclasses and named tuples are dictionaries."""
    if isinstance(value, enum.Enum):
        return value.value
    if _is_record(type(value)):
        return {
            key: (_as_plain if _holds_records(kind) else plain_copy)(getattr(value, name))
            for name, (key, kind) in _fields(type(value)).items()
        }
    if isinstance(value, list):
        return [_as_plain(element) for element in value]
    if isinstance(value, dict):
        return {_as_text(key): _as_plain(element) for key, element in value.items()}
    return plain_copy(value)


def _loaded(saved: Any, kind: Any) -> Any:
    """The inverse of `_as_plain`, for a value whose annotation is `kind`."""
    if saved is None or not _holds_records(kind):
        return plain_copy(saved)
    arguments = get_args(kind)
    if get_origin(kind) is list:
        return [_loaded(element, arguments[0]) for element in saved]
    if get_origin(kind) is dict:
        key_type, element_kind = arguments
        return {_from_text(key, key_type): _loaded(element, element_kind) for key, element in saved.items()}
    if arguments:  # a union
        return _loaded(saved, next(member for member in arguments if _may_load(saved, member)))
    if issubclass(kind, enum.Enum):
        return kind(saved)
    fields = _fields(kind)
    if isinstance(saved, list):  # earlier releases saved some records as lists of their fields
        saved = dict(zip((field.key for field in fields.values()), saved, strict=True))
    return kind(**{name: _loaded(saved[key], own) for name, (key, own) in fields.items() if key in saved})


def _as_text(key: Any) -> str:
    """A key of a dictionary as it is saved."""
    return str(key.value if isinstance(key, enum.Enum) else key)


def _from_text(text: str, key_type: Any) -> Any:
    """The inverse of `_as_text`."""
    if issubclass(key_type, enum.Enum):
        return {_as_text(member): member for member in key_type}[text]
    return key_type(text)


def _may_load(saved: Any, member: Any) -> bool:
    """Whether this member of a union may have given the saved value. Records are told apart by their keys."""
    if _is_record(member):
        return isinstance(saved, dict) and saved.keys() <= {field.key for field in _fields(member).values()}
    return member is not type(None)


class _Declaration(NamedTuple):
    key: str
    kind: Any


def _declared(owner: Any) -> dict[str, _Declaration]:
    """The attributes that a class and its bases annotate, by name."""
    declared: dict[str, _Declaration] = {}
    for base in reversed(owner.__mro__):
        declared |= _declared_in(base)
    return declared


@functools.cache
def _declared_in(owner: type) -> dict[str, _Declaration]:
    declared = {}
    with contextlib.suppress(NameError):  # a plug-in may name types that it imports only for checking
        for name, annotation in inspect.get_annotations(owner).items():
            kind = _evaluated(annotation, owner)
            declared[name] = _Declaration(name, kind)
            for mark in getattr(kind, "__metadata__", ()):  # what `Annotated` adds to a type
                if isinstance(mark, SavedAs):
                    declared[name] = _Declaration(mark.key, get_args(kind)[0])
    return declared


def _evaluated(annotation: Any, owner: type) -> Any:
    """The type that an annotation names, even if it is a text, as under `from __future__ import annotations`.

    A text that cannot be evaluated stays as it is, so that it does not spoil the class's other annotations.
    """
    alone = SimpleNamespace(__annotations__={"kind": annotation})
    try:
        names = vars(sys.modules[owner.__module__])
        return get_type_hints(alone, names, dict(vars(owner)), include_extras=True)["kind"]
    except Exception:
        return annotation


def _fields(record: Any) -> dict[str, _Declaration]:
    """Those of a dataclass or a named tuple, in order."""
    declared = _declared(record)
    names = getattr(record, "_fields", None) or [field.name for field in dataclasses.fields(record)]
    return {name: declared.get(name, _Declaration(name, Any)) for name in names}


def _is_record(kind: Any) -> bool:
    return isinstance(kind, type) and (dataclasses.is_dataclass(kind) or hasattr(kind, "_asdict"))


def _holds_records(kind: Any) -> bool:
    """Whether an annotation names a dataclass, a named tuple or an enum, at any depth."""
    return _is_record(kind) or isinstance(kind, enum.EnumType) or any(map(_holds_records, get_args(kind)))


def _is_setting(value: Any) -> bool:
    return isinstance(value, Encoding) or getattr(
        getattr(value, "__dataclass_params__", None), "frozen", False
    )
