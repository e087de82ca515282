"""Refusing, before it starts, a run that would take hours or exhaust the memory."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from derive.errors import InputError

MAX_SECONDS = 3600.0
#: The share of the free memory that one run may plan to use.
MEMORY_SHARE = 0.8

# Asking the system about this few bytes would be a fair part of a small run.
_TRIFLE = 1e7
_CONTROL_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_TIME_UNITS = (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))
_SIZE_UNITS = (("TB", 1e12), ("GB", 1e9), ("MB", 1e6))


@dataclass(frozen=True)
class Cost:
    """A rough estimate of what a run needs, on one ordinary core."""

    seconds: float = 0.0
    bytes: float = 0.0


def require_affordable(cost: Cost, work: str, advice: str = "", *, force: bool = False) -> None:
    """Refuse `work` (a noun phrase) if it costs too much. `advice` is a sentence on making it cheaper."""
    if force:
        return
    remedy = f"{advice} To run it anyway, pass --force (force=True in Python).".strip()
    allowed = _TRIFLE if cost.bytes <= _TRIFLE else MEMORY_SHARE * free_memory()
    if not cost.bytes <= allowed:
        need, have = _in_units(cost.bytes, _SIZE_UNITS), _in_units(allowed, _SIZE_UNITS)
        raise InputError(f"{work} would need about {need} of memory, and {have} can be spared", remedy)
    if not cost.seconds <= MAX_SECONDS:
        raise InputError(f"{work} would take about {_in_units(cost.seconds, _TIME_UNITS)}", remedy)


def free_memory() -> float:
    """Bytes left to this process under the machine's size, a container's limit and `ulimit`."""
    mapped, resident = _memory_in_use()
    room = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        room.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") - resident)
    for limit in _CONTROL_GROUP_LIMITS:
        with suppress(OSError, ValueError):
            room.append(int(Path(limit).read_text()) - resident)
    if sys.platform != "win32":
        import resource

        for kind, used in ((resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, resident)):
            if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room.append(cap - used)
    return max(0.0, min(room))


def _memory_in_use() -> tuple[int, int]:
    """Bytes mapped and bytes resident, or zeros where the system does not tell."""
    try:
        mapped, resident = Path("/proc/self/statm").read_text().split()[:2]
    except OSError:
        return 0, 0
    page = os.sysconf("SC_PAGE_SIZE")
    return int(mapped) * page, int(resident) * page


def _in_units(amount: float, units: tuple[tuple[str, float], ...]) -> str:
    name, size = next((unit for unit in units if amount >= 2 * unit[1]), units[-1])
    return f"{float(f'{amount / size:.2g}'):g} {name}"
