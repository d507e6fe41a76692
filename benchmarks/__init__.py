"""Measurements of search quality and speed. Run each from the checkout: `python -m benchmarks.NAME`."""

import os

# Runs are parallel by process, and their CPU times are compared. This must come before numpy is imported.
for _threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_threads, "1")
