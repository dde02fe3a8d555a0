"""Measurements on real data. Each module is one command: `python -m benchmarks.NAME`."""

import os

# Speeds are per core, for Meikan and its peers alike.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
