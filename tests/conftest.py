import os
from pathlib import Path

import pytest
from hypothesis import settings

# As the command line does, and as the checker's processes do.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("SYMPY_CACHE_SIZE", "100000")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    """The top of the repository."""
    return Path(__file__).parent.parent
