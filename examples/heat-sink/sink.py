"""A chip on an aluminium heat sink with a fan. Usage: python sink.py DECK"""

import sys
from math import exp, pi, sqrt, tanh
from pathlib import Path

rows = [line.split() for line in Path(sys.argv[1]).read_text().splitlines()]
deck = {row[0]: float(row[1]) for row in rows if row}
fins, power, ambient = deck["fins"], deck["power"], deck["ambient"]
height, thickness, base = (deck[name] / 1000 for name in ("height", "thickness", "base"))
width, length, chip = 0.06, 0.08, 0.02  # m; the chip is square
gap = (width - fins * thickness) / (fins - 1)
mass = 2700 * length * (width * base + fins * thickness * height)

# The fan's pressure, 24 Pa at sea level, drives laminar air through the gaps.
kelvin, viscosity, prandtl = ambient + 273.15, 1.9e-5, 0.71
density = 353 / kelvin * (1 - 2.256e-5 * deck["altitude"]) ** 5.256
pressure, friction, inertia = 24 * density / 1.2, 12 * viscosity * length / gap**2, 0.75 * density
speed = (sqrt(friction**2 + 4 * inertia * pressure) - friction) / (2 * inertia)

# Convection from the fins (Teertstra's correlation), and radiation from the outside.
reynolds = density * speed * gap**2 / (viscosity * length)
developing = 0.664 * sqrt(reynolds + 3.65 * sqrt(reynolds)) * prandtl ** (1 / 3)
nusselt = ((reynolds * prandtl / 2) ** -3 + developing**-3) ** (-1 / 3)
h = deck["convection"] * nusselt * 0.027 / gap
m = sqrt(2 * h / (200 * thickness))  # the metal conducts 200 W/(m K)
conductance = h * (fins - 1) * length * (gap + 2 * tanh(m * height) / m)
conductance += 4 * deck["emissivity"] * 5.67e-8 * kelvin**3 * length * (width + 2 * height)

# The heat spreads from the chip through the base (Lee's formula).
radius, share = sqrt(width * length / pi), chip / sqrt(width * length)
root, biot = pi + 1 / (sqrt(pi) * share), conductance / (pi * radius * 200)
slab = tanh(root * base / radius)
shape = (slab + root / biot) / (1 + slab * root / biot)
spreading = (share * base / radius + (1 - share) * shape) / (pi * 200 * share * radius)


def junction(seconds):
    """The chip's temperature. It jumps at once, and then follows the metal as that warms up."""
    warmed = 1 - exp(-seconds * conductance / (900 * mass))
    return ambient + power * (deck["contact"] + spreading + warmed / conductance)


curve = [f"{seconds},{junction(seconds):.6g}\n" for seconds in range(0, 601, 2)]
Path("warmup.csv").write_text("time,temperature\n" + "".join(curve))
print(f"mass = {1000 * mass:.6g} g")
print(f"gap = {1000 * gap:.6g} mm")
print(f"junction = {junction(float('inf')):.6g} C")
