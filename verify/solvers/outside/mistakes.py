"""The equations that solvers are known to solve by mistake, and which of them fits some numbers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.sparse import csc_array, diags_array, eye_array
from scipy.sparse.linalg import spsolve

from numerics.inversion.contour import invert
from verify.solvers.outside.job import Job

#: Where a factor f stands: ∂²(f p), ∂(f ∂p) or f ∂²p.
Position = Literal["inside", "between", "outside"]

#: A mistake is named only if it accounts for this share of the deviation.
_EXPLAINS = 0.8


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
        mean, gradient, divergence = _differences(job)
        kappa, drift = job.kappa * self.kappa_factor(job), job.drift * self.drift_factor(job)

        def transform(s: complex) -> np.ndarray:
            memory, one = s ** (1 - job.alpha), np.ones(len(job.x))

            def factor(position: Position) -> np.ndarray:
                return (memory if self.memory == position else one) * (
                    kappa if self.kappa == position else one
                )

            def times(values: np.ndarray) -> csc_array:
                return diags_array(values, format="csc")

            faces = abs(mean) @ factor("between") / (abs(mean) @ one)
            change = times(factor("outside")) @ divergence @ times(faces) @ gradient @ times(factor("inside"))
            before, after = (memory, one) if self.memory == "outside" else (one, memory)
            change -= times(before) @ divergence @ (mean * carried) @ times(drift * after)
            return spsolve((s * eye_array(len(job.x)) - change).tocsc(), job.mass.astype(complex))

        carried = np.ones((len(job.x) + 1, 1))
        carried[[0, -1]] = job.walls[0] == "periodic"
        return np.array([invert(transform, time) for time in job.times])


def _differences(job: Job) -> tuple[csc_array, csc_array, csc_array]:
    """The mean and the gradient from cells to faces, and the divergence from faces to cells."""
    size = len(job.x)
    below, above = eye_array(size + 1, size, k=-1, format="lil"), eye_array(size + 1, size, format="lil")
    for ghost, face, near, wall in ((below, 0, 0, job.walls[0]), (above, size, size - 1, job.walls[1])):
        ghost[face, size - 1 - near if wall == "periodic" else near] = -1 if wall == "absorbing" else 1
    divergence = (eye_array(size, size + 1, k=1) - eye_array(size, size + 1)) / job.dx
    return (abs(above) + abs(below)).tocsc() / 2, (above - below).tocsc() / job.dx, divergence.tocsc()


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
