"""Inversion along Talbot's contour, which wraps the negative real axis and needs about 25 nodes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from numerics.inversion.problem import Problem, largest

#: The sizes of the rules, in the order tried. A rule of size N errs by 3.89^(-N) and magnifies
#: rounding by e^(0.17 N). By symmetry it costs N/2 systems.
SIZES = (22, 28, 36, 46)
TYPICAL_NODES = sum(SIZES[:2]) // 2
#: With fewer steps the largest contour would not fit between its periodic copies.
LEAST_STEPS = 64
#: A mode that has decayed by e^(-DECAYED) is lost in rounding.
DECAYED = 40.0
ROUNDING = 4 * np.finfo(float).eps


@cache
def rule(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes z and weights c in the upper half plane, with f(t) ≈ Re Σ c F(z/t) / t.

    This is the midpoint rule in θ on z = N (0.5017 θ cot 0.6407θ - 0.6122 + 0.2645 iθ), the contour
    that Weideman found best for singularities on the negative real axis.
    """
    theta = (2 * np.arange(size // 2) + 1) * np.pi / size
    cot = 1 / np.tan(0.6407 * theta)
    z = size * (0.5017 * theta * cot - 0.6122 + 0.2645j * theta)
    slope = 0.5017 * (cot - 0.6407 * theta * (1 + cot**2)) + 0.2645j
    return z, -2j * np.exp(z) * slope


def invert_at(problem: Problem, time: float, tolerance: float) -> tuple[np.ndarray, float]:
    """The solution at one time, and its error: the change from the rule before, and rounding.

    The problem must have `real_poles`. A pole outside the contours would escape every rule alike.
    """
    alternating = problem.discrete and may_alternate(problem, time)
    with np.errstate(all="ignore"):
        (previous, _), (values, rounding) = _apply(problem, time, SIZES[:2], alternating)
        for size in SIZES[2:]:
            if largest(values - previous) + rounding <= tolerance:
                break
            previous, [(values, rounding)] = values, _apply(problem, time, (size,), alternating)
        return values, float(largest(values - previous) + rounding)


def may_alternate(problem: Problem, steps: float) -> bool:
    """Whether a mode (-λ)^n, with λ close to 1, may be left after so many steps.

    Its pole lies at s = log λ + iπ, where h is real and negative, and needs h >= -2 at some site.
    As h rises with falling λ, one look at the most damped place that matters settles it.
    """
    holding = problem.holding(np.array([-DECAYED / steps + 1j * np.pi]))
    return bool((holding.real >= -2 - ROUNDING).any())


def _apply(
    problem: Problem, time: float, sizes: Sequence[int], alternating: bool
) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each rule the solution and its rounding error. All their systems are solved in one go."""
    nodes, weights = zip(*(_scaled_rule(problem, time, size, alternating) for size in sizes), strict=True)
    transforms = np.split(
        problem.transform(np.concatenate(nodes)), np.cumsum([s.size for s in nodes[:-1]], dtype=int)
    )
    found = []
    for size, weight, transform in zip(sizes, weights, transforms, strict=True):
        # Near iπ the nodes, and h + 2, keep only their absolute precision: an error of ε for each step.
        alternate = (weight[size // 2 :] @ transform[size // 2 :]).real
        rounding = np.abs(weight) @ np.abs(transform) + float(time) * np.abs(alternate)
        found.append(((weight @ transform).real, ROUNDING * largest(rounding)))
    return found


def _scaled_rule(
    problem: Problem, time: float, size: int, alternating: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Nodes, and weights for `problem.transform`. A second contour goes round z = -1 if it is needed."""
    z, weights = rule(size)
    s = z / float(time)
    # Scaled so that a constant comes back exactly, which is what conserves the mass.
    weights = weights / (weights @ (problem.of_constant(s) / float(time))).real
    if alternating:
        s = np.concatenate([s, s + 1j * np.pi])
        weights = np.concatenate([weights, -weights if time % 2 else weights])
    return s, weights * (problem.of_constant(s) / float(time))
