"""Saving an object as plain data: arrays, numbers and texts in lists and dictionaries."""

from typing import Any, ClassVar, TypeAlias

import numpy as np

from asktell_algorithms.encoding import Encoding

State: TypeAlias = dict[str, Any]


class Stateful:
    """Saves and restores every attribute, so that none can be forgotten.

    Frozen dataclasses and encodings are settings, which the constructor makes again. An attribute may be
    a random generator, a named tuple, another `Stateful` or an algorithm. Anything else that is not plain
    data raises `TypeError`.
    """

    transient: ClassVar[tuple[str, ...]] = ()  # attributes that belong to others, or that `restore` rebuilds
    _optional: ClassVar[tuple[str, ...]] = ()  # attributes that the state of an earlier release lacks

    def save(self) -> State:
        own = ((name, value) for name, value in vars(self).items() if name not in self.transient)
        return {name: _saved(value) for name, value in own if not _is_setting(value)}

    def restore(self, state: State) -> None:
        """Call it on an object made with the same arguments as the one that was saved."""
        missing = self.save().keys() - state.keys() - set(self._optional)
        if missing:
            raise ValueError(f"the saved state lacks {', '.join(sorted(missing))}")
        for name, saved in state.items():
            current: Any = getattr(self, name, None)
            if hasattr(current, "restore"):
                current.restore(saved)
            elif isinstance(current, np.random.Generator):
                current.bit_generator.state = saved
            elif hasattr(current, "_asdict"):
                setattr(self, name, type(current)(**plain_copy(saved)))
            else:
                setattr(self, name, plain_copy(saved))


def plain_copy(value: Any) -> Any:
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


def _saved(value: Any) -> Any:
    if hasattr(value, "restore"):
        return value.save()
    if hasattr(value, "_asdict"):
        return plain_copy(value._asdict())
    return value.bit_generator.state if isinstance(value, np.random.Generator) else plain_copy(value)


def _is_setting(value: Any) -> bool:
    return isinstance(value, Encoding) or getattr(
        getattr(value, "__dataclass_params__", None), "frozen", False
    )
