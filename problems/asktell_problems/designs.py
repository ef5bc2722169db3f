"""Seven classic engineering designs.

The papers that use them misprint them in many ways. These are the forms whose optima are the best known
values that those papers report. Variables and constraints keep the usual order.
"""

import math

from asktell_algorithms.arrays import Floats
from asktell_algorithms.catalogue import NoOptions
from asktell_algorithms.jit import kernel
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range
from asktell_problems.problem import Problem

SQRT2 = math.sqrt(2)
SINGULAR = 1e20  # stands for a division by zero: such a design is infeasible, not an error


@kernel
def _ratio(numerator: float, denominator: float) -> float:
    return min(numerator / denominator, SINGULAR) if denominator != 0 else SINGULAR


def spring(options: NoOptions) -> Problem:
    """The lightest tension or compression spring, within limits on deflection, shear, surge and size."""
    variables = [Range("wire_diameter", 0.05, 2), Range("coil_diameter", 0.25, 1.3), Range("coils", 2, 15)]
    constraints = ("deflection", "shear", "surge", "outer_diameter")
    return Problem(Space(variables), ("weight",), constraints, _spring, 0.012665232788319)


@kernel
def _spring(points: Floats, out: Floats) -> None:
    for i in range(len(points)):
        wire, coil, turns = points[i]
        out[i, 0] = (turns + 2) * coil * wire**2
        out[i, 1] = 1 - coil**3 * turns / (71785 * wire**4)
        out[i, 2] = (
            _ratio(4 * coil**2 - wire * coil, 12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2) - 1
        )
        out[i, 3] = 1 - 140.45 * wire / (coil**2 * turns)
        out[i, 4] = (wire + coil) / 1.5 - 1


def welded_beam(options: NoOptions) -> Problem:
    """The cheapest welded cantilever, within limits on shear, bending, deflection and buckling."""
    variables = [
        Range("weld_size", 0.1, 2),
        Range("weld_length", 0.1, 10),
        Range("bar_height", 0.1, 10),
        Range("bar_thickness", 0.1, 2),
    ]
    constraints = ("shear", "bending", "weld_fits", "material", "least_weld", "deflection", "buckling")
    return Problem(Space(variables), ("cost",), constraints, _welded_beam, 1.724852308597)


@kernel
def _welded_beam(points: Floats, out: Floats) -> None:
    load, span, young, rigidity = 6000.0, 14.0, 30e6, 12e6
    for i in range(len(points)):
        h, length, t, b = points[i]
        q = ((h + t) / 2) ** 2
        radius = math.sqrt(length**2 / 4 + q)
        inertia = 2 * SQRT2 * h * length * (length**2 / 12 + q)  # with the common misprint /4, f* is 1.6952
        direct = load / (SQRT2 * h * length)
        torsion = load * (span + length / 2) * radius / inertia
        bar_cost = 0.04811 * t * b * (span + length)
        critical = (
            4.013 * young * t * b**3 / 6 / span**2 * (1 - t / (2 * span) * math.sqrt(young / (4 * rigidity)))
        )
        out[i, 0] = 1.10471 * h**2 * length + bar_cost
        out[i, 1] = math.sqrt(direct**2 + direct * torsion * length / radius + torsion**2) - 13600
        out[i, 2] = 6 * load * span / (b * t**2) - 30000
        out[i, 3] = h - b
        out[i, 4] = 0.10471 * h**2 + bar_cost - 5
        out[i, 5] = 0.125 - h
        out[i, 6] = 4 * load * span**3 / (young * t**3 * b) - 0.25
        out[i, 7] = load - critical


def pressure_vessel(options: NoOptions) -> Problem:
    """The cheapest cylindrical vessel of a given volume, from plate that comes in sixteenths of an inch."""
    variables = [
        Range("shell_thickness", 0.0625, 6.1875, step=0.0625),
        Range("head_thickness", 0.0625, 6.1875, step=0.0625),
        Range("radius", 10, 200),
        Range("length", 10, 200),
    ]
    constraints = ("shell", "head", "volume", "greatest_length")
    return Problem(Space(variables), ("cost",), constraints, _pressure_vessel, 6059.714335048)


@kernel
def _pressure_vessel(points: Floats, out: Floats) -> None:
    for i in range(len(points)):
        shell, head, radius, length = points[i]
        material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
        out[i, 0] = material + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
        out[i, 1] = 0.0193 * radius - shell
        out[i, 2] = 0.00954 * radius - head
        out[i, 3] = 1296000 - math.pi * radius**2 * length - 4 / 3 * math.pi * radius**3
        out[i, 4] = length - 240


def three_bar_truss(options: NoOptions) -> Problem:
    """The lightest symmetric truss of three bars, within a limit on the stress in each."""
    variables = [Range("outer_area", 0, 1), Range("middle_area", 0, 1)]
    constraints = ("stress_1", "stress_2", "stress_3")
    return Problem(Space(variables), ("volume",), constraints, _three_bar_truss, 263.895843376468)


@kernel
def _three_bar_truss(points: Floats, out: Floats) -> None:
    for i in range(len(points)):
        outer, middle = points[i]
        q = SQRT2 * outer**2 + 2 * outer * middle
        out[i, 0] = 100 * (2 * SQRT2 * outer + middle)
        out[i, 1] = _ratio(2 * (SQRT2 * outer + middle), q) - 2
        out[i, 2] = _ratio(2 * middle, q) - 2
        out[i, 3] = _ratio(2.0, outer + SQRT2 * middle) - 2


def speed_reducer(options: NoOptions) -> Problem:
    """The lightest gearbox of two shafts, within eleven limits on its teeth, shafts and proportions."""
    variables = [
        Range("face_width", 2.6, 3.6),
        Range("module", 0.7, 0.8),
        Range("teeth", 17, 28, integer=True),
        Range("shaft_1_length", 7.3, 8.3),
        Range("shaft_2_length", 7.3, 8.3),  # from 7.8, as some papers have it, f* is 2996.348
        Range("shaft_1_diameter", 2.9, 3.9),
        Range("shaft_2_diameter", 5, 5.5),
    ]
    constraints = (
        *("tooth_bending", "tooth_contact", "shaft_1_deflection", "shaft_2_deflection"),
        *("shaft_1_stress", "shaft_2_stress", "pinion_size", "least_width", "greatest_width"),
        *("shaft_1_fit", "shaft_2_fit"),
    )
    return Problem(Space(variables), ("weight",), constraints, _speed_reducer, 2994.471066147)


@kernel
def _speed_reducer(points: Floats, out: Floats) -> None:
    for i in range(len(points)):
        b, m, z, l1, l2, d1, d2 = points[i]
        gears = 0.7854 * b * m**2 * (3.3333 * z**2 + 14.9334 * z - 43.0934) - 1.508 * b * (d1**2 + d2**2)
        out[i, 0] = gears + 7.4777 * (d1**3 + d2**3) + 0.7854 * (l1 * d1**2 + l2 * d2**2)
        out[i, 1] = 27 / (b * m**2 * z) - 1
        out[i, 2] = 397.5 / (b * m**2 * z**2) - 1
        out[i, 3] = 1.93 * l1**3 / (m * z * d1**4) - 1
        out[i, 4] = 1.93 * l2**3 / (m * z * d2**4) - 1
        out[i, 5] = math.sqrt((745 * l1 / (m * z)) ** 2 + 16.9e6) / (110 * d1**3) - 1
        out[i, 6] = math.sqrt((745 * l2 / (m * z)) ** 2 + 157.5e6) / (85 * d2**3) - 1
        out[i, 7] = m * z / 40 - 1
        out[i, 8] = 5 * m / b - 1
        out[i, 9] = b / (12 * m) - 1
        out[i, 10] = (1.5 * d1 + 1.9) / l1 - 1
        out[i, 11] = (1.1 * d2 + 1.9) / l2 - 1


def gear_train(options: NoOptions) -> Problem:
    """Four numbers of teeth whose ratio comes nearest to 1/6.931."""
    variables = [Range(f"teeth_{gear}", 12, 60, integer=True) for gear in "abcd"]
    return Problem(Space(variables), ("error",), (), _gear_train, 2.7008571488865e-12)


@kernel
def _gear_train(points: Floats, out: Floats) -> None:
    for i in range(len(points)):
        a, b, c, d = points[i]
        out[i, 0] = (1 / 6.931 - b * c / (a * d)) ** 2


def cantilever_beam(options: NoOptions) -> Problem:
    """The lightest cantilever of five hollow square sections, within a limit on its deflection."""
    variables = [Range(f"side_{section}", 0.01, 100) for section in range(1, 6)]
    return Problem(Space(variables), ("weight",), ("deflection",), _cantilever_beam, 1.339956360599)


@kernel
def _cantilever_beam(points: Floats, out: Floats) -> None:
    for i in range(len(points)):
        x1, x2, x3, x4, x5 = points[i]
        out[i, 0] = 0.0624 * (x1 + x2 + x3 + x4 + x5)
        out[i, 1] = 61 / x1**3 + 37 / x2**3 + 19 / x3**3 + 7 / x4**3 + 1 / x5**3 - 1
