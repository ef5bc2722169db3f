"""Runs and error bars of fits, beside those of three peers."""
