"""The limit equation in two and three dimensions: cells of halving size, and Richardson's extrapolation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from derive.model.start import density_at, sources
from numerics.cost import require_affordable
from numerics.inversion.contour import invert_problem, nodes_needed
from numerics.inversion.equation import Coefficients, Equation
from numerics.inversion.moves import Moves
from numerics.inversion.problem import Estimate, Problem, largest
from numerics.inversion.system import System, least_cost
from numerics.lattice.grid import Grid, Line
from numerics.progress import progress_bar

#: Cells along an axis are this times a power of 2, so that a jump at a round position lies between cells.
_COARSEST = 10
#: By dimension, the most levels. The finest is also at least as fine as the model's lattice.
_LEVELS = {2: 5, 3: 3}
#: What the inversion in time may add to an error that is mostly in space.
_IN_TIME = 1e-9


def solve_box(
    equation: Equation, tolerance: float, force: bool, progress: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The density at the sites, and its error at each of them.

    The error is twice the change between the last two extrapolations, which covers first order too.
    Refinement ends early if that is below `tolerance` times the density.
    """
    *coarser, finest = _grids(equation)
    work, advice = f"the limit equation on {finest.size:,} cells", "Use fewer sites or times."
    require_affordable(least_cost(finest, equation.times.size), work, advice, force=force)
    last = _Level(equation, finest, force)
    require_affordable(last.system.cost(2 * last.nodes, equation.times.min()), work, advice, force=force)
    found: list[np.ndarray] = []
    for grid in (*coarser, finest):
        inverted = (last if grid is finest else _Level(equation, grid, force)).invert(progress)
        found.append(inverted.values)
        if len(found) >= 3:
            before, density = (fine + (fine - coarse) / 3 for coarse, fine in (found[-3:-1], found[-2:]))
            error = 2 * (np.abs(density - before) + inverted.error[:, None])
            if (largest(error) <= tolerance * np.maximum(largest(density), 1 / equation.volume)).all():
                break
    return density, error


def _grids(equation: Equation) -> list[Grid]:
    lattice = replace(equation.model.require_lattice(), placement="cells")
    levels = _LEVELS[len(lattice.axes)]
    powers = [max(levels - 1, math.ceil(math.log2(axis.sites / _COARSEST))) for axis in lattice.axes]
    counts = [[_COARSEST << (power - halvings) for power in powers] for halvings in reversed(range(levels))]
    return [Grid.of(lattice.with_sites(*sites)) for sites in counts]


class _Level:
    """Finite volumes on one grid of cells. φ is interpolated to the sites, since it is smoother than p."""

    def __init__(self, equation: Equation, cells: Grid, force: bool) -> None:
        self._equation, self._cells, self._times = equation, cells, equation.times.tolist()

        def fields(points: list[np.ndarray]) -> np.ndarray:
            here = equation.at(points)
            return np.array([here.alpha, 1 / here.kappa, *here.bias])

        alpha, slowness, *bias = _cell_means(fields, cells.points, cells.spacing)
        moves = Moves.finite_volumes(cells, bias, equation.shape)
        self.system = System(moves, Coefficients(alpha, 1 / slowness, bias).holding, self._start(), force)
        self.nodes = nodes_needed(self._problem(self.system), self._times)

    def invert(self, progress: bool) -> Estimate:
        equation = self._equation
        with progress_bar(f"Inverting on {self._cells.size:,} cells", self.nodes, progress) as advance:
            problem = self._problem(replace(self.system, advance=advance))
            allowed = _IN_TIME * max(self.system.source.max(), 1 / equation.volume)
            return invert_problem(problem, np.zeros(equation.grid.size), self._times, allowed)

    def _problem(self, system: System) -> Problem:
        sites = self._equation.at(self._equation.grid.points)
        weights = [
            _cubic(line, x) for line, x in zip(self._cells.lines, self._equation.grid.axes, strict=True)
        ]

        def at_sites(_: np.ndarray, flux: np.ndarray) -> np.ndarray:
            values = flux.reshape(-1, *self._cells.shape)
            for matrix in weights:
                values = np.tensordot(values, matrix, axes=(1, 1))
            return values.reshape(len(flux), -1)

        reach = 2 * np.abs(system.moves.rate).sum(axis=1)
        return Problem(
            lambda s: sites.holding(s) * system.solve(s, at_sites),
            system.holding,
            system.moves.balanced,
            reach,
        )

    def _start(self) -> np.ndarray:
        """The density in each cell. A point is spread over four cells so as to keep three moments."""
        model, lines = self._equation.model, self._cells.lines
        density = np.zeros(self._cells.shape)
        for source in sources(model):
            at = [source.at.get(line.axis.name) for line in lines]
            axes = [line.positions if x is None else np.array([x]) for line, x in zip(lines, at, strict=True)]
            widths = tuple(line.spacing * (x is None) for line, x in zip(lines, at, strict=True))
            shares = [
                np.ones(1) if x is None else _cubic(line, np.array([x]))[0] / line.spacing
                for line, x in zip(lines, at, strict=True)
            ]
            mesh = list(np.meshgrid(*axes, indexing="ij"))
            amount = _cell_means(partial(density_at, model, source), mesh, widths)
            density += amount * reduce(np.multiply.outer, shares)
        return density.ravel() / self._equation.require_mass(density.sum() * self._cells.cell_volume)


def _cell_means(
    field: Callable[[list[np.ndarray]], np.ndarray], centres: list[np.ndarray], widths: tuple[float, ...]
) -> np.ndarray:
    """Simpson's rule along each axis, from just inside the faces.

    Centres alone would put a jump that is close to a face on that face at every level, unnoticed.
    """
    middle = mean = field(centres)
    for axis, width in enumerate(widths):
        for side in (-0.5, 0.5):
            face = [
                x + (side * (1 - 1e-9) * width if other == axis else 0) for other, x in enumerate(centres)
            ]
            mean = mean + (field(face) - middle) / 6
    return mean


def _cubic(line: Line, x: np.ndarray) -> np.ndarray:
    """The matrix of Lagrange interpolation from the four cells nearest to each x."""
    index = (x - line.axis.low) / line.spacing - line.inset
    first = np.floor(index).astype(int) - 1
    first = first if line.periodic else np.clip(first, 0, line.sites - 4)
    matrix = np.zeros((x.size, line.sites))
    for k in range(4):
        weight = math.prod((index - first - j) / (k - j) for j in range(4) if j != k)
        matrix[np.arange(x.size), (first + k) % line.sites] = weight
    return matrix
