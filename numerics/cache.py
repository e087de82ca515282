"""Generated modules, kept in the user's cache folder so that Numba compiles each of them once."""

from __future__ import annotations

import hashlib
import os
import sys
import threading
from functools import cache
from pathlib import Path
from types import ModuleType

from derive.cache import cache_folder
from derive.errors import InputError
from derive.files import write_text

_LOCK = threading.Lock()


def load_module(name: str, source: str) -> ModuleType:
    """Run the text of a module that this package generated.

    The text asks for Numba's cache with `cache=CACHE`: that
    name is true where the text could be kept in a file. The file is named by a hash of the text and
    appears atomically, so that runs at the same time agree on it.
    """
    with _LOCK:
        return _load(f"vofde_{name}_{hashlib.sha256(source.encode()).hexdigest()[:20]}", source)


@cache
def _load(name: str, source: str) -> ModuleType:
    path = _stored(name, source)
    module = ModuleType(name)
    module.__dict__.update(CACHE=path is not None, __file__=str(path or f"<{name}>"))
    sys.modules[name] = module  # Numba finds a cached function's globals by this name.
    exec(compile(source, module.__dict__["__file__"], "exec"), module.__dict__)
    return module


def _stored(name: str, source: str) -> Path | None:
    """The file that holds the text, or None if its folder cannot be written."""
    if (folder := cache_folder("kernels")) is None:
        return None
    try:
        path = folder / f"{name}.py"
        # Numba compiles again if the file's date changes, so a sound file is left alone.
        if not (path.is_file() and path.read_bytes() == source.encode()):
            write_text(path, source)
        (folder / "__pycache__").mkdir(exist_ok=True)
        return path if os.access(folder / "__pycache__", os.W_OK) else None
    except (InputError, OSError):
        return None
