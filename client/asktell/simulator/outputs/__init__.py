"""Reads outputs from what a run has left in its folder. Start at `collecting.collect`."""
