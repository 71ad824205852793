"""The Django project and the command line. Importing it is cheap: Django starts only for commands that need it."""

import os

# Threads would split a matrix product's sums by the number of cores, and so change a result's last digits and its hash.
# The libraries read this once, when NumPy is imported. Cores are put to use by starting more workers.
os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
