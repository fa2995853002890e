import os

# Read as NumPy loads. Idle BLAS threads spin on the cores that the other test processes need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
