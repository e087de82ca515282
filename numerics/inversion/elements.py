"""The transformed limit equation on an interval, by Galerkin's method with polynomials of high degree.

Each element is condensed to its two ends. What is left has the form of a walk on a ring, so it
conserves mass at any s and stays accurate beside elements of any size.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from derive.model.start import density_at, sources
from numerics.inversion.equation import Coefficients, Equation
from numerics.inversion.legendre import gauss
from numerics.inversion.ring import solve_ring

#: Elements times nodes that are condensed at once.
_BATCH = 2**10


@cache
def _basis(degree: int) -> np.ndarray:
    """Columns of Legendre coefficients: (1 - ξ)/2, (1 + ξ)/2, and P_k - P_(k-2), which is 0 at the ends."""
    basis = np.eye(degree + 1) - np.eye(degree + 1, k=2)
    basis[:2, :2] = [[0.5, 0.5], [-0.5, 0.5]]
    return basis


@dataclass(frozen=True, eq=False)
class Elements:
    """Every source and every break of the medium must be one of the `edges`."""

    equation: Equation
    edges: np.ndarray
    degree: int

    @cached_property
    def coefficients(self) -> Coefficients:
        """At the quadrature points, one row for each element."""
        return self.equation.at([self._points])

    @property
    def circulation(self) -> float:
        """∮ bias / shape dx round a periodic interval, and otherwise 0. Detailed balance holds if it is 0."""
        periodic = self.equation.grid.lines[0].periodic
        return periodic * float((self._weights * self.coefficients.bias[0]).sum() / self.equation.shape[0, 0])

    def transform(self, s: np.ndarray) -> np.ndarray:
        """s p̂ at the equation's sites, one row for each s."""
        element, polynomials, there = self._sites
        batches = np.array_split(s, min(s.size, 1 + s.size * self.edges.size // _BATCH))
        flux = [np.einsum("sij,ij->si", self.flux(batch)[:, element], polynomials) for batch in batches]
        return there.holding(s) * np.concatenate(flux)

    def flux(self, s: np.ndarray) -> np.ndarray:
        """φ in the basis of each element, with the shape (s, elements, degree + 1)."""
        values = self._values(self._rule[0])
        products = (values[:, :, None] * values[:, None, :]).reshape(len(values), -1)
        held = ((self.coefficients.holding(s) * self._weights) @ products).reshape(
            s.size, *self._stiffness.shape
        )
        matrix = held + self._stiffness
        load, at_edges = self._start
        load = np.broadcast_to(load[..., None], (*matrix.shape[:-1], 1))

        # Inside, φ is the response to φ = 1 at the left end, to the same at the right, and to the start.
        inside = np.linalg.solve(
            matrix[..., 2:, 2:], np.concatenate([-matrix[..., 2:, :2], load[..., 2:, :]], -1)
        )
        pushed = matrix[..., :2, 2:] @ inside
        links = -(matrix[..., :2, :2] + pushed[..., :2])
        hold = (held[..., :2, :2] + held[..., :2, 2:] @ inside[..., :2]).sum(axis=-2)
        source = _summed_at_edges(load[..., :2, 0] - pushed[..., 2]) + at_edges

        edge = self._between_walls(_summed_at_edges(hold), links[..., 1, 0], links[..., 0, 1], source)
        ends = np.stack([edge[:, :-1], edge[:, 1:]], axis=-1)
        return np.concatenate([ends, (inside[..., :2] @ ends[..., None])[..., 0] + inside[..., 2]], axis=-1)

    def _between_walls(
        self, hold: np.ndarray, forward: np.ndarray, backward: np.ndarray, source: np.ndarray
    ) -> np.ndarray:
        """φ at the edges. No flux is the natural condition, and φ = 0 on an absorbing wall."""
        lower, upper = self.equation.grid.lines[0].axis.walls
        if lower == "periodic":
            hold[:, 0] += hold[:, -1]
            source[:, 0] += source[:, -1]
            return np.pad(
                solve_ring(hold[:, :-1], forward, backward, source[:, :-1]), ((0, 0), (0, 1)), "wrap"
            )
        free = np.ones(self.edges.size)
        for wall, end, outward in ((lower, 0, forward), (upper, -1, backward)):
            if wall == "absorbing":
                hold[:, end], outward[:, end], free[end] = 1, 0, 0
        forward, backward = (np.pad(link, ((0, 0), (0, 1))) for link in (forward, backward))
        return free * solve_ring(hold, forward, backward, source)

    def _values(self, xi: np.ndarray) -> np.ndarray:
        return legendre.legvander(xi, self.degree) @ _basis(self.degree)

    @property
    def _rule(self) -> tuple[np.ndarray, np.ndarray]:
        return gauss(self.degree + 6)

    @cached_property
    def _halves(self) -> np.ndarray:
        return np.diff(self.edges)[:, None] / 2

    @cached_property
    def _points(self) -> np.ndarray:
        return self.edges[:-1, None] + self._halves * (self._rule[0] + 1)

    @cached_property
    def _weights(self) -> np.ndarray:
        return self._halves * self._rule[1]

    @cached_property
    def _stiffness(self) -> np.ndarray:
        """∫ (shape φ' - bias φ) χ' dx, by element, test function χ and trial function φ."""
        xi, weights = self._rule
        slopes = legendre.legvander(xi, self.degree - 1) @ legendre.legder(_basis(self.degree))
        # The slopes of the basis are orthogonal, but for the two ends. Exact zeros keep rounding out.
        diffusion = np.diag(4.0 * np.arange(self.degree + 1) - 2)
        diffusion[:2, :2] = [[0.5, -0.5], [-0.5, 0.5]]
        drift = (slopes.T * (weights * self.coefficients.bias[0])[:, None, :]) @ self._values(xi)
        return self.equation.shape[0, 0] * diffusion / self._halves[..., None] - drift

    @cached_property
    def _start(self) -> tuple[np.ndarray, np.ndarray]:
        """The spread part against each basis function, and the mass that begins on each edge."""
        model = self.equation.model
        spread, at_edges = np.zeros_like(self._points), np.zeros(self.edges.size)
        for source in sources(model):
            if source.at:
                at_edges[np.searchsorted(self.edges, source.at["x"])] += density_at(
                    model, source, [source.at["x"]]
                )
            else:
                spread += self._weights * density_at(model, source, [self._points])
        total = self.equation.require_mass(spread.sum() + at_edges.sum())
        return spread @ self._values(self._rule[0]) / total, at_edges / total

    @cached_property
    def _sites(self) -> tuple[np.ndarray, np.ndarray, Coefficients]:
        (x,) = self.equation.grid.axes
        element = np.clip(np.searchsorted(self.edges, x) - 1, 0, self.edges.size - 2)
        return (
            element,
            self._values((x - self.edges[element]) / self._halves[element, 0] - 1),
            self.equation.at([x]),
        )


def _summed_at_edges(at_ends: np.ndarray) -> np.ndarray:
    return np.pad(at_ends[..., 0], ((0, 0), (0, 1))) + np.pad(at_ends[..., 1], ((0, 0), (1, 0)))
