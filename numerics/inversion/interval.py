"""The limit equation in one dimension: two degrees on a mesh that fits the medium and the solution."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre

from derive.model.fields import breaks
from derive.model.start import density_at, sources
from numerics.cost import Cost, require_affordable
from numerics.inversion.contour import invert_problem, nodes_needed
from numerics.inversion.elements import Elements
from numerics.inversion.equation import Equation
from numerics.inversion.legendre import Panel, panels
from numerics.inversion.problem import Estimate, Problem, largest
from numerics.inversion.talbot import TYPICAL_NODES
from numerics.progress import progress_bar

#: The answer has the second degree, and its error is judged by the first.
DEGREES = (12, 16)
#: No halving of elements goes on past so many of them.
MAX_ELEMENTS = 4000
#: The medium is also looked at on an even grid, so that a narrow bump cannot fall between Gauss points.
_PROBES = 2**14
_FIRST_ELEMENTS = 8
#: Relative to the density, what no finer mesh would remove.
_ROUNDING = 1e-12
_SECONDS_PER_ELEMENT = 3e-5


def solve_interval(
    equation: Equation, tolerance: float, force: bool, progress: bool
) -> tuple[Estimate, np.ndarray]:
    """The density at the sites, and the error allowed at each time, which is in proportion to it."""
    known = _known_edges(equation)
    _require_affordable(equation, known.size, TYPICAL_NODES, force)
    edges = _fit_solution(equation, _fit_medium(equation, known), max(tolerance / 10, _ROUNDING))
    size = largest(Elements(equation, edges, DEGREES[0]).transform(1 / equation.times + 0j))
    allowed = tolerance * np.maximum(size, 1 / equation.volume)
    for _ in range(4):
        rough, fine = (_invert(Elements(equation, edges, p), allowed / 2, force, progress) for p in DEGREES)
        in_space = largest(fine.values - rough.values)
        enough = np.maximum(allowed / 2, fine.error + rough.error + _ROUNDING * size)
        if (in_space <= enough).all() or edges.size > MAX_ELEMENTS:
            break
        edges = _halved(edges, np.ones(edges.size - 1, bool))
    return Estimate(fine.values, fine.error + in_space), allowed


def _invert(elements: Elements, allowed: np.ndarray, force: bool, progress: bool) -> Estimate:
    equation, coefficients = elements.equation, elements.coefficients

    def transform(s: np.ndarray) -> np.ndarray:
        values = elements.transform(s)
        advance(s.size)
        return values

    # Where |h| is past 4 bias² / shape, diffusion keeps the numerical range near the real axis.
    reach = 4 * (coefficients.bias[0] ** 2).max() / equation.shape[0, 0]
    problem = Problem(transform, coefficients.holding, abs(elements.circulation) < 1e-10, reach)
    times = equation.times.tolist()
    nodes = nodes_needed(problem, times)
    _require_affordable(equation, elements.edges.size, nodes, force)
    with progress_bar("Inverting", nodes, progress) as advance:
        return invert_problem(problem, np.zeros(equation.grid.size), times, allowed)


def _require_affordable(equation: Equation, elements: int, nodes: int, force: bool) -> None:
    sites = equation.grid.size
    cost = Cost(
        2 * nodes * (_SECONDS_PER_ELEMENT * elements + 2e-7 * sites), 25_000 * elements + 8_000 * sites
    )
    work = f"the limit equation with {elements:,} elements and {sites:,} sites"
    require_affordable(cost, work, "Use fewer sites, or a shorter table.", force=force)


def _known_edges(equation: Equation) -> np.ndarray:
    axis = equation.grid.lines[0].axis
    points = [source.at["x"] for source in sources(equation.model) if source.at]
    return np.union1d(
        np.linspace(axis.low, axis.high, _FIRST_ELEMENTS + 1), [*points, *breaks(equation.model)]
    )


def _fit_medium(equation: Equation, edges: np.ndarray) -> np.ndarray:
    """Halve elements until polynomials follow α, κ, the bias and the start."""
    model, length = equation.model, edges[-1] - edges[0]
    spread = [source for source in sources(model) if not source.at]

    def fields(x: np.ndarray) -> np.ndarray:
        here = equation.at([x])
        return np.column_stack(
            [here.alpha, 1 / here.kappa, *here.bias, *(density_at(model, s, [x]) for s in spread)]
        )

    probes = edges[0] + length * (np.arange(_PROBES) + np.pi / 7) / _PROBES
    probed = fields(probes)
    size = np.abs(probed).max(axis=0) + np.finfo(float).tiny

    def resolved(panel: Panel) -> bool:
        inside = slice(np.searchsorted(probes, panel.low, "right"), np.searchsorted(probes, panel.high))
        xi = 2 * (probes[inside] - panel.low) / (panel.high - panel.low) - 1
        missed = np.abs(legendre.legval(xi, panel.coefficients).T - probed[inside])
        fits = (panel.error <= 1e-13 * length * size).all() and (missed <= 1e-9 * size).all()
        return bool(fits or not _may_halve(np.array([panel.low, panel.high]))[0])

    return np.array(
        [edges[0], *(panel.high for panel in panels(fields, edges.tolist(), resolved, MAX_ELEMENTS))]
    )


def _fit_solution(equation: Equation, edges: np.ndarray, tolerance: float) -> np.ndarray:
    """Halve elements until the last terms of s p̂ are small, at values of s that span the times."""
    first, last = equation.times.min(), equation.times.max()
    s = np.outer(
        1 / np.geomspace(first, last, 1 + int(np.ceil(np.log10(last / first)))), [1 + 2j, 2 + 16j]
    ).ravel()
    most = edges.size + MAX_ELEMENTS
    while edges.size < most:
        elements = Elements(equation, edges, DEGREES[0])
        coarse = np.zeros(edges.size - 1, bool)
        for batch in s.reshape(-1, 2):
            terms = np.abs(elements.flux(batch)) * largest(elements.coefficients.holding(batch))[..., None]
            size = np.maximum(terms.max(axis=(1, 2)), 1 / equation.volume)
            coarse |= (terms[..., -2:].max(axis=-1) > tolerance * size[:, None]).any(axis=0)
        if not (coarse & _may_halve(edges)).any():
            break
        edges = _halved(edges, coarse)
    return edges


def _may_halve(edges: np.ndarray) -> np.ndarray:
    """Whether the Gauss points of each half would still be distinct numbers."""
    return np.diff(edges) > 4e-13 * np.maximum(np.abs(edges[1:]), 1e-100)


def _halved(edges: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return np.union1d(edges, ((edges[:-1] + edges[1:]) / 2)[chosen & _may_halve(edges)])
