"""The files that graphs come in."""
