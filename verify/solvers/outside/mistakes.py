"""The equations that solvers are known to solve by mistake, and which of them fits some numbers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.sparse import csc_array
from scipy.sparse.linalg import spsolve

from numerics.inversion.contour import invert
from verify.solvers.outside.job import Job

#: Where a factor f stands: ∂²(f p), ∂(f ∂p) or f ∂²p.
Position = Literal["inside", "between", "outside"]

#: A mistake is named only if it accounts for this share of the deviation.
_EXPLAINS = 0.8
#: Enough for an error of 1e-9.
_NODES = 16


@dataclass(frozen=True)
class Equation:
    """The limit equation, or with other than the defaults a variant of it."""

    name: str = "the limit equation"
    memory: Position = "inside"
    kappa: Position = "inside"
    kappa_factor: Callable[[Job], np.ndarray | float] = lambda job: 1.0
    drift_factor: Callable[[Job], np.ndarray | float] = lambda job: 1.0

    def masses(self, job: Job) -> np.ndarray:
        """The solution on the job's cells: central differences in space, and exact in time."""

        def transform(s: complex) -> np.ndarray:
            return spsolve(self._matrix(job, s), job.mass.astype(complex))

        return np.array([invert(transform, time, nodes=_NODES) for time in job.times])

    def _matrix(self, job: Job, s: complex) -> csc_array:
        """s, less the transformed right side, from the flux through the two faces of each cell."""
        cell, memory = np.arange(len(job.x)), s ** (1 - job.alpha)
        factors = {position: np.ones_like(memory) for position in get_args(Position)}
        factors[self.memory] *= memory
        factors[self.kappa] *= job.kappa * self.kappa_factor(job)
        inside, between, outside = factors.values()
        before, after = (memory, 1) if self.memory == "outside" else (1, memory)
        carried = job.drift * self.drift_factor(job) * after
        diagonal, entries, columns = np.full_like(memory, s), [], []
        for side, wall in zip((-1, 1), job.walls, strict=True):
            other = np.take(cell, cell + side, mode="wrap" if wall == "periodic" else "clip")
            is_open = other != cell
            image = np.where(is_open | (wall == "reflecting"), 1, -1)
            spread = outside * (between + between[other]) / (2 * job.dx**2)
            push = side * is_open * before / (2 * job.dx)
            diagonal += spread * inside + push * carried
            entries.append(push * carried[other] - spread * image * inside[other])
            columns.append(other)
        return csc_array(
            (np.concatenate([diagonal, *entries]), (np.tile(cell, 3), np.concatenate([cell, *columns])))
        )


def _without_t0(job: Job) -> np.ndarray:
    return job.t0**job.alpha


_CAPUTO = "the Caputo form, which is the fractional derivative outside the Laplacian"

#: The simplest come first, since on some media two of them are the same equation.
MISTAKES = (
    Equation("a missing t0^(-alpha) in kappa", kappa_factor=_without_t0, drift_factor=_without_t0),
    Equation(_CAPUTO, memory="outside"),
    Equation("kappa outside the Laplacian", kappa="outside"),
    Equation("kappa between the two derivatives of the Laplacian, as in Fick's law", kappa="between"),
    Equation("the fractional derivative between the two derivatives of the Laplacian", memory="between"),
    Equation("a drift of the wrong sign", drift_factor=lambda job: -1.0),
    Equation("a missing drift", drift_factor=lambda job: 0.0),
    Equation("kappa taken as 1", kappa_factor=lambda job: 1 / job.kappa),
    Equation(f"{_CAPUTO}, with kappa outside the Laplacian too", memory="outside", kappa="outside"),
    Equation(f"{_CAPUTO}, with kappa between its derivatives", memory="outside", kappa="between"),
    Equation("kappa and the fractional derivative between the two derivatives", "between", "between"),
)


def with_factor(factor: float) -> Equation:
    return Equation(f"a constant factor of {factor:.3g} in kappa", kappa_factor=lambda job: factor)


def diagnose(seen: np.ndarray, predict: Callable[[Equation], np.ndarray]) -> str:
    """A sentence on the mistake whose effect is most like `seen`, or "" if none is like it.

    `predict` gives what would have been seen from a perfect solver of an equation.
    """

    def misfit(equation: Equation) -> float:
        return float(np.linalg.norm(predict(equation) - seen))

    best = minimize_scalar(
        lambda power: misfit(with_factor(10**power)), bounds=(-4, 4), options={"xatol": 1e-4}
    )
    fits = [(equation, misfit(equation)) for equation in MISTAKES] + [(with_factor(10**best.x), best.fun)]
    size, least = misfit(Equation()), min(left for _, left in fits)
    equation, left = next(fit for fit in fits if fit[1] <= 1.2 * least + 0.002 * size)
    if not left < (1 - _EXPLAINS) * size:
        return ""
    return f"The numbers fit {equation.name}: that accounts for {1 - left / size:.0%} of the deviation"
