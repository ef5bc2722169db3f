"""Load colouring: two sides, of which the poorer keeps as many edges inside as it can."""
