"""The folder in which derived walks and compiled kernels are kept between runs."""

from __future__ import annotations

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(part: str) -> Path | None:
    """A folder in `$VOFDE_CACHE` or else in the user's cache, or None if the user has no home."""
    try:
        return Path(os.environ.get("VOFDE_CACHE") or user_cache_path("vofde")) / part
    except (OSError, RuntimeError):
        return None
