"""Derived walks, kept in the user's cache folder so that a second run need not import SymPy."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from derive.cache import cache_folder
from derive.files import write_text
from derive.language.tree import Call, Name, Number
from derive.walks.walk import Law, Move, Walk

_TYPES = {kind.__name__: kind for kind in (Walk, Law, Move, Call, Name, Number, Fraction)}


def stored(key: object, derive: Callable[[], Walk]) -> Walk:
    """The walk kept under `key`, or else a new one. A cache that cannot be read or written is ignored."""
    if (folder := cache_folder("walks")) is None:
        return derive()
    path = folder / f"{hashlib.sha256(_source_digest() + repr(key).encode()).hexdigest()[:32]}.json"
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        if isinstance(kept := _decoded(json.loads(path.read_bytes())), Walk):
            return kept
    walk = derive()
    with suppress(ValueError):
        write_text(path, json.dumps(_encoded(walk)))
    return walk


@cache
def _source_digest() -> bytes:
    """Any change to the code that derives a walk makes the kept ones unreachable."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


def _encoded(value: Any) -> Any:
    if isinstance(value, Fraction):
        return {"Fraction": [value.numerator, value.denominator]}
    if is_dataclass(value):
        return {type(value).__name__: [_encoded(getattr(value, field.name)) for field in fields(value)]}
    return [_encoded(item) for item in value] if isinstance(value, tuple) else value


def _decoded(data: Any) -> Any:
    if isinstance(data, dict):
        ((name, parts),) = data.items()
        return _TYPES[name](*map(_decoded, parts))
    return tuple(map(_decoded, data)) if isinstance(data, list) else data
