"""The loop that runs an algorithm on a problem."""
