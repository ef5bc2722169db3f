"""The fields of the contract's messages, as plain Python values."""

from typing import Any


def optional(message: Any, name: str) -> Any:
    """Returns a field of a message, or None if it is not set."""
    return getattr(message, name) if message.HasField(name) else None


def word_of(constant: str) -> str:
    """Turns the name of an enum's constant, such as `STOP_REASON_BUDGET_SPENT`, into `budget_spent`."""
    return constant.lower().split("_", 2)[2]
