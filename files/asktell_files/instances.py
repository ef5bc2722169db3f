"""A problem's data, as text that can travel."""

from typing import NamedTuple


class Instance(NamedTuple):
    name: str  # for messages and titles only; readers go by the content
    text: str
