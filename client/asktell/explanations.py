"""The parts of a record that say why a design is as it is."""

from dataclasses import dataclass
from typing import Any

from asktell.wire.fields import optional
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.prices import price_note


@dataclass(frozen=True)
class Element:
    """One element of a vector constraint that binds or is broken, as `Margin.elements` lists them.

    Attributes:
        index: Its place in the vector, from 0.
        label: Its name from the study's `labels` or cases, if it has one.
        value: Its value on the side of the comparison that is limited, such as `abs(stress)`.
        margin: The room that is left, in the constraint's own units. It is negative if the limit is broken.

    Example:
        >>> import asktell
        >>> def blade(params):
        ...     return {"stress": [1000 / params["area"], 400 / params["area"]]}
        >>> best = asktell.optimize(
        ...     blade, {"area": asktell.Choice([2, 4, 5, 8])}, minimize="area", constraints="stress <= 200",
        ...     labels={"stress": ["root", "tip"]}, budget=4,
        ... ).best
        >>> best.margins[0].elements
        [Element(index=0, label='root', value=200.0, margin=0.0)]
    """

    index: int
    label: str | None
    value: float
    margin: float


@dataclass(frozen=True)
class Bound:
    """A bound that a variable sits on, and what it costs, as `TrialRecord.bounds` lists them.

    Attributes:
        name: The variable or its element, such as "depth" or "area[3]".
        label: The element's name from the study's `labels`, if it has one.
        side: "low" or "high".
        value: The bound's value.
        price: What the objective would gain for each unit that the bound is widened, with the design
            optimized again. Only the best design has prices, and only if the runs can tell them.
        price_error: The true price should be within this of the estimate.
        price_of_percent: The gain for widening the bound by 1 %. It is None if the bound is zero.
        price_note: Why there is no price.

    Example:
        >>> import asktell
        >>> variables = {"wall": asktell.Real(2, 10)}
        >>> best = asktell.optimize(lambda params: 3 * params["wall"], variables, budget=10, seed=1).best
        >>> (bound,) = best.bounds
        >>> bound.name, bound.side, bound.value, round(bound.price, 1)
        ('wall', 'low', 2.0, 3.0)
    """

    name: str
    label: str | None
    side: str
    value: float
    price: float | None
    price_error: float | None
    price_of_percent: float | None
    price_note: str | None


@dataclass(frozen=True)
class Slope:
    """How a quantity changes with one variable at the best design, while the others stay as they are.

    Attributes:
        variable: The variable or its element, such as "depth" or "area[3]".
        label: The element's name from the study's `labels`, if it has one.
        step: 1 % of the variable's value, or of its range if that is narrow or reaches zero. Multiply `value`
            by it to compare variables that have different units.
        value: The change for each unit of the variable, or None if the runs cannot tell it.
        error: The true slope should be within this of the value.

    Example:
        This continues the example of `asktell.Slopes`.

        >>> slope = stress.slopes[0]
        >>> slope.variable, round(slope.value), round(slope.step, 2)
        ('area', -40, 0.05)
    """

    variable: str
    label: str | None
    step: float
    value: float | None
    error: float | None


@dataclass(frozen=True)
class Slopes:
    """How the objective, or a constraint that binds or is broken, changes with each variable.

    With `explain=True`, the best design has these in `TrialRecord.slopes`. They are estimated from the runs
    around it, and cost no further run.

    Attributes:
        name: The name of the objective or the constraint.
        kind: "objective" or "constraint". A constraint's slopes are those of the side that is limited.
        element: For a vector, the label or else the index of the element. Each one that binds has its own
            `Slopes`. It is None for a single number.
        value: The quantity's value at the best design.
        slopes: A `Slope` for each continuous variable.

    Example:
        >>> import asktell
        >>> def rod(params):
        ...     return {"mass": 2 * params["area"], "stress": 1000 / params["area"]}
        >>> mass, stress = asktell.optimize(
        ...     rod, {"area": asktell.Real(1, 10)}, minimize="mass", constraints="stress <= 200",
        ...     budget=15, seed=1, explain=True,
        ... ).best.slopes
        >>> mass.kind, {slope.variable: round(slope.value, 1) for slope in mass.slopes}
        ('objective', {'area': 2.0})
    """

    name: str
    kind: str
    element: str | int | None
    value: float
    slopes: list[Slope]


def price_fields(price: pb.Price) -> dict[str, Any]:
    """Reads a price as the four fields that a `Margin` and a `Bound` share."""
    return {
        "price": optional(price, "value"),
        "price_error": optional(price, "error"),
        "price_of_percent": optional(price, "of_percent"),
        "price_note": price_note(price.withheld, price.direction),
    }


def element_of(element: pb.Element) -> Element:
    return Element(element.index, element.label or None, element.value, element.margin)


def bound_of(bound: pb.Bound) -> Bound:
    side = "high" if bound.high else "low"
    return Bound(bound.name, bound.label or None, side, bound.value, **price_fields(bound.price))


def slopes_of(found: pb.Slopes) -> Slopes:
    slopes = [
        Slope(its.variable, its.label or None, its.step, optional(its, "value"), optional(its, "error"))
        for its in found.slopes
    ]
    kind = "constraint" if found.is_constraint else "objective"
    return Slopes(found.name, kind, found.label or optional(found, "index"), found.value, slopes)
