"""The files that knapsacks come in."""
