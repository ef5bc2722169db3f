"""One file for each algorithm. They load numba, so only the registry imports them, on demand."""
