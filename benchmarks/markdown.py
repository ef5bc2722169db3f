"""Tables, as the docs take them."""

from typing import Any


def row(*cells: Any) -> str:
    return f"| {' | '.join(f'{cell:.7g}' if isinstance(cell, float) else str(cell) for cell in cells)} |\n"


def heading(*names: str) -> str:
    return row(*names) + row(*["---"] * len(names))


def print_heading(*names: str) -> None:
    print(heading(*names), end="", flush=True)


def print_row(*cells: Any) -> None:
    print(row(*cells), end="", flush=True)
