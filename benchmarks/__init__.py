"""Measurements that rewrite their own tables in docs/."""

import os

# "One thread" must hold for BLAS too, here and in the peers. NumPy reads these on import.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
