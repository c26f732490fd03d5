"""Commands that measure hpdry's speed and accuracy. What they compare with is in `reference`."""

import os

# BLAS threads only slow SciPy down on matrices this small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
