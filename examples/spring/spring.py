"""A coil spring under a load of 10 lb. Usage: spring.py WIRE_DIAMETER COIL_DIAMETER COILS, in inches."""

import sys

wire, coil, coils = map(float, sys.argv[1:])
shear_share = (4 * coil - wire) * coil / (12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2)

print(f"weight = {(coils + 2) * coil * wire**2}")
print(f"deflection = {0.5 * coil**3 * coils / (71785 * wire**4)} in")
print(f"shear = {80000 * shear_share} psi")
print(f"surge = {14045 * wire / (coil**2 * coils)} Hz")
