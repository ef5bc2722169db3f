"""A steel bar welded to a wall, with 6000 lb at its tip. Reads beam.ini, in inches."""

import configparser
import math

LOAD, SPAN, YOUNG, RIGIDITY = 6000, 14, 30e6, 12e6

deck = configparser.ConfigParser()
deck.read("beam.ini")
size, length = deck.getfloat("weld", "size"), deck.getfloat("weld", "length")
height, thickness = deck.getfloat("bar", "height"), deck.getfloat("bar", "thickness")

reach = math.hypot(length / 2, (size + height) / 2)
polar_moment = 2 * math.sqrt(2) * size * length * (length**2 / 12 + (size + height) ** 2 / 4)
direct = LOAD / (math.sqrt(2) * size * length)
twisting = LOAD * (SPAN + length / 2) * reach / polar_moment
slenderness = 1 - height / (2 * SPAN) * math.sqrt(YOUNG / (4 * RIGIDITY))

print("cost =", 1.10471 * size**2 * length + 0.04811 * height * thickness * (SPAN + length))
print("shear =", math.sqrt(direct**2 + direct * twisting * length / reach + twisting**2), "psi")
print("bending =", 6 * LOAD * SPAN / (thickness * height**2), "psi")
print("deflection =", 4 * LOAD * SPAN**3 / (YOUNG * height**3 * thickness), "in")
print("buckling_load =", 4.013 * YOUNG * height * thickness**3 / (6 * SPAN**2) * slenderness, "lb")
