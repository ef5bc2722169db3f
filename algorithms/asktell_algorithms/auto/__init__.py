"""The default algorithm: how it is chosen, and its parts other than the surrogate search."""
