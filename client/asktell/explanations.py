"""The parts of a record that say why a design is as it is."""

from dataclasses import dataclass
from typing import Any

from asktell_proto import optimizer_pb2 as pb


@dataclass(frozen=True)
class Element:
    """An element of a vector constraint that binds or is broken."""

    index: int
    label: str | None
    value: float  # of the side that is limited
    margin: float  # negative if it is broken


@dataclass(frozen=True)
class Bound:
    """A bound that a variable sits on. Its price is as that of a `Margin`."""

    name: str  # such as "x" or "A[3]"
    label: str | None  # of the element
    side: str  # "low" or "high"
    value: float
    price: float | None
    price_error: float | None
    price_of_percent: float | None
    price_note: str | None


@dataclass(frozen=True)
class Slope:
    """How something changes with one variable at the best design, while the others stay as they are."""

    variable: str  # such as "x" or "A[3]"
    label: str | None  # of the element
    step: float  # 1 % of its value, or of a range that is narrow or reaches zero
    value: float | None  # for each unit of the variable; None if the runs cannot tell
    error: float | None  # the truth should be within this of the value


@dataclass(frozen=True)
class Slopes:
    """Those of an objective, or of the limited side of a constraint that binds or is broken."""

    name: str
    kind: str  # "objective" or "constraint"
    element: str | int | None  # a vector has slopes for each element that binds: its label or its index
    value: float  # at the design
    slopes: list[Slope]  # for each continuous variable


def price_fields(price: pb.Price) -> dict[str, Any]:
    """Those that a `Margin` and a `Bound` share."""
    direction = price.direction and f"as the right side {price.direction}"
    return {
        "price": _optional(price, "value"),
        "price_error": _optional(price, "error"),
        "price_of_percent": _optional(price, "of_percent"),
        "price_note": price.withheld or direction or None,
    }


def element_of(element: pb.Element) -> Element:
    return Element(element.index, element.label or None, element.value, element.margin)


def bound_of(bound: pb.Bound) -> Bound:
    side = "high" if bound.high else "low"
    return Bound(bound.name, bound.label or None, side, bound.value, **price_fields(bound.price))


def slopes_of(found: pb.Slopes) -> Slopes:
    slopes = [
        Slope(its.variable, its.label or None, its.step, _optional(its, "value"), _optional(its, "error"))
        for its in found.slopes
    ]
    kind = "constraint" if found.is_constraint else "objective"
    return Slopes(found.name, kind, found.label or _optional(found, "index"), found.value, slopes)


def _optional(message: Any, field: str) -> Any:
    return getattr(message, field) if message.HasField(field) else None
