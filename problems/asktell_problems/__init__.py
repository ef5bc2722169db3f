"""Built-in problems, with numba evaluators, and the loop that solves them in process."""
