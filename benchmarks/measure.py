"""What a benchmark measures, and the row in which it reports that."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Row:
    """One comparison. `figure` is what was measured, in `unit`, and is held against `target`."""

    work: str
    against: str = ""
    seconds: float | None = None
    peer_seconds: float | None = None
    error: float | None = None
    peer_error: float | None = None
    figure: float | None = None
    target: float | None = None
    unit: str = "×"
    at_most: bool = False

    @property
    def met(self) -> bool | None:
        """Whether the target is reached; None for a row that has none."""
        if self.figure is None or self.target is None:
            return None
        return self.figure <= self.target if self.at_most else self.figure >= self.target


def best_time(work: Callable[[], Result], repeats: int = 3) -> tuple[float, Result]:
    """The least wall time of several runs, with the result of the last."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return min(seconds), result
