"""Sweeps, screens and yield checks: which designs each one runs, and what it finds in their results."""
