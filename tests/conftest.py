import gc
import os

from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
# The tests already run on every core, and more threads would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# With so many libraries loaded, each full collection of garbage takes long.
gc.set_threshold(100_000)

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")
