"""How few runs asktell and its peers need on the same problems. Run `python -m benchmarks.quality --help`."""

import os

# Set before numpy loads, and inherited by the worker processes.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ[_name] = "1"
