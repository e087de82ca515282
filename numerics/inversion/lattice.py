"""A lattice walk, in discrete or continuous time, solved by inverting its transform."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from numerics.cost import Cost
from numerics.inversion import line
from numerics.inversion.contour import invert_problem, nodes_needed
from numerics.inversion.moves import Moves
from numerics.inversion.problem import Estimate, Problem, require_held
from numerics.inversion.system import System
from numerics.inversion.waits import MIXTURES, Waits, transformed_waits
from numerics.lattice.walk import LatticeWalk
from numerics.progress import progress_bar


@dataclass(frozen=True, eq=False)
class Inversion:
    """The mass on each site at the walk's times. Ask for the `cost` first."""

    walk: LatticeWalk
    force: bool = False

    @property
    def cost(self) -> Cost:
        cost = self._system.cost(self._nodes, float(min(filter(None, self._times), default=1)))
        return replace(cost, bytes=cost.bytes + 48 * len(self._times) * self.walk.grid.size)

    def run(self, tolerance: float, progress: bool = False) -> Estimate:
        if self._waits.error > tolerance:
            shape = len(self._times), self.walk.grid.size
            return Estimate(np.full(shape, np.nan), np.full(shape[0], self._waits.error))
        with progress_bar("Inverting", self._nodes, progress) as advance:
            problem = replace(self.problem, transform=replace(self._system, advance=advance).solve)
            found = invert_problem(problem, self.walk.start, self._times, tolerance)
        return Estimate(np.maximum(found.values, 0), found.error + self._waits.error)

    def ringing(self) -> float:
        """A frequency, per step or unit of time, past which only z = -1 can hold a pole that matters."""
        if not any(self._times) or (self.walk.law.name in MIXTURES and self._system.moves.balanced):
            return 0.0
        return line.ringing(self.problem, 1 / max(self._times))

    def most_jumps(self) -> float:
        """About how often a walker that stayed on the fastest site would leave it by the last time."""
        last = max(self._times)
        return float(1 / np.abs(self._waits.holding(np.array([1 / last + 0j]))).min()) if last else 0.0

    @cached_property
    def _times(self) -> tuple[float, ...]:
        return self.walk.steps if self.walk.law.discrete else self.walk.times

    @cached_property
    def _waits(self) -> Waits:
        waits = transformed_waits(self.walk)
        if waits.continued and (last := max(self._times)):
            require_held(waits.holding(np.array([1 / last + 0j])), max(self.walk.times))
        return waits

    @cached_property
    def _system(self) -> System:
        walk = self.walk
        moves = Moves(walk.grid, walk.offsets, walk.probability, walk.target)
        return System(moves, self._waits.holding, walk.start, self.force)

    @cached_property
    def _nodes(self) -> int:
        return nodes_needed(self.problem, self._times)

    @cached_property
    def problem(self) -> Problem:
        system = self._system
        real_poles = self._waits.continued and system.moves.balanced
        return Problem(system.solve, system.holding, real_poles, self._waits.reach, self.walk.law.discrete)
