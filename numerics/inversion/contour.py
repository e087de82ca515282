"""The choice of contour: Talbot's where it is known to enclose every pole, and otherwise the line."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from numerics.inversion import line, talbot
from numerics.inversion.problem import Estimate, Problem

#: For so few times Talbot's contour is as cheap as the line, so the line is not priced.
_FEW_TIMES = 16


def invert_problem(
    problem: Problem, start: np.ndarray, times: Sequence[float], tolerance: np.ndarray | float
) -> Estimate:
    """The solution at each time, or after each number of steps. The caller must look at the error."""
    tolerance = np.broadcast_to(tolerance, len(times))
    values, error = np.tile(start, (len(times), 1)), np.where(np.array(times, float) == 0, 0.0, np.inf)
    for index in _for_talbot(problem, times):
        values[index], error[index] = talbot.invert_at(problem, times[index], tolerance[index])
    if (open_ := np.flatnonzero(error > tolerance)).size:
        second = line.invert(problem, np.array(times, float)[open_], tolerance[open_].min())
        better = second.error <= error[open_]
        values[open_[better]], error[open_[better]] = second.values[better], second.error[better]
    return Estimate(values, error)


def nodes_needed(problem: Problem, times: Sequence[float]) -> int:
    """About how many systems `invert_problem` solves."""
    easy = _for_talbot(problem, times)
    rest = np.delete(np.array(times, float), easy)
    return talbot.TYPICAL_NODES * len(easy) + (
        line.nodes_needed(problem, rest[rest > 0]) if rest.any() else 0
    )


def invert(transform: Callable[[complex], np.ndarray], t: float, *, nodes: int = 32) -> np.ndarray:
    """f(t) from a Laplace transform that is singular on the negative real axis alone. Nothing is checked."""
    z, weights = talbot.rule(nodes)
    return np.tensordot(weights / t, [transform(s) for s in z / t], axes=1).real


def _for_talbot(problem: Problem, times: Sequence[float]) -> list[int]:
    least = talbot.LEAST_STEPS if problem.discrete else 0
    easy = [index for index, time in enumerate(times) if problem.real_poles and time > least]
    if len(easy) > _FEW_TIMES:
        shared = line.nodes_needed(problem, np.array(times, float)[easy])
        return easy if talbot.TYPICAL_NODES * len(easy) < shared else []
    return easy
