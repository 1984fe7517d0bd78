"""Property tests are seeded, so that every run tries the same cases."""

import os

from hypothesis import settings

# The test workers fill the cores, and threads of their own would only fight over them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")
