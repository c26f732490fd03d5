"""Speed comparisons, and the plain NumPy model that they compare with."""

import os

# BLAS threads only slow SciPy down on matrices this small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
