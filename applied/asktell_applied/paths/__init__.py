"""A smooth route on a grid map, as one Bezier curve."""
