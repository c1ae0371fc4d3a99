"""Speed, memory and coverage, as ratios within one run. `make benchmark ARGS="chloride beam"` runs some of them."""

import os

# As the command does, and before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
