"""Okabe and Ito's colours, which colour-blind readers can tell apart."""

BLUE = "#0072b2"
RED = "#d55e00"
GREEN = "#009e73"
PINK = "#cc79a7"
ORANGE = "#e69f00"
SKY = "#56b4e9"
BLACK = "#000000"

SERIES = (BLUE, RED, GREEN, PINK, ORANGE, SKY, BLACK)
