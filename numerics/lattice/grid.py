"""Where the sites are, and where a jump from each of them ends."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from derive.model.spec import Axis, Lattice


@dataclass(frozen=True)
class Line:
    """The sites along one axis. `inset` is the distance from a wall to the nearest site, in spacings.

    It is 1/2 for cells and 0 for nodes. A periodic line of nodes leaves out its upper end point,
    which is the lower one again.
    """

    axis: Axis
    inset: float

    @property
    def sites(self) -> int:
        return self.axis.sites

    @property
    def periodic(self) -> bool:
        return self.axis.walls[0] == "periodic"

    @property
    def intervals(self) -> int:
        """The length of the line in spacings."""
        return self.sites if self.inset or self.periodic else self.sites - 1

    @property
    def spacing(self) -> float:
        return (self.axis.high - self.axis.low) / self.intervals

    @property
    def positions(self) -> np.ndarray:
        low, high = self.axis.low, self.axis.high
        return np.minimum(low + (high - low) * (np.arange(self.sites) + self.inset) / self.intervals, high)

    def fold(self, index: np.ndarray) -> np.ndarray:
        """The site that any integer stands for: wrapped, or mirrored half a spacing past an end."""
        if self.periodic:
            return index % self.sites
        mirrored = index % (2 * self.sites)
        return np.minimum(mirrored, 2 * self.sites - 1 - mirrored)

    def clearance(self, side: int) -> np.ndarray:
        """Each site's distance in spacings to the lower (0) or upper (1) wall, or ∞ unless it absorbs."""
        if self.axis.walls[side] != "absorbing":
            return np.full(self.sites, np.inf)
        distance = np.arange(self.sites) + self.inset
        return distance[::-1] if side else distance


@dataclass(frozen=True)
class Grid:
    """One to three lines. Sites are numbered with the last axis fastest."""

    lines: tuple[Line, ...]

    @classmethod
    def of(cls, lattice: Lattice) -> Grid:
        inset = 0.5 if lattice.placement == "cells" else 0.0
        return cls(tuple(Line(axis, inset) for axis in lattice.axes))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(line.sites for line in self.lines)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def spacing(self) -> tuple[float, ...]:
        return tuple(line.spacing for line in self.lines)

    @property
    def named_spacing(self) -> dict[str, np.ndarray]:
        """dx, dy and dz, as formulas call them."""
        return {"d" + line.axis.name: np.array(line.spacing) for line in self.lines}

    @property
    def cell_volume(self) -> float:
        return math.prod(self.spacing)

    @property
    def axes(self) -> list[np.ndarray]:
        """The positions along each axis."""
        return [line.positions for line in self.lines]

    @property
    def points(self) -> list[np.ndarray]:
        """Each coordinate of every site."""
        return [self.spread(axis, line.positions) for axis, line in enumerate(self.lines)]

    def spread(self, axis: int, values: np.ndarray) -> np.ndarray:
        """Values along one axis, repeated for every site."""
        shape = [-1 if other == axis else 1 for other in range(len(self.lines))]
        return np.broadcast_to(values.reshape(shape), self.shape).ravel()

    def landing(self, offset: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        """Where a jump from each site ends, `size` if it is absorbed, and the weight that it is given.

        A jump that reaches an absorbing wall has the weight (its length) / (distance to the wall),
        and any other has 1. This continues the solution linearly through zero at the wall, which is
        second order. For a nearest neighbour the weight is 2 from a cell and 1 from a node.
        """
        target = np.zeros(self.size, dtype=np.int64)
        reach = np.zeros(self.size)
        for axis, (line, step) in enumerate(zip(self.lines, offset, strict=True)):
            target = target * line.sites + self.spread(axis, line.fold(np.arange(line.sites) + step))
            clearance = line.clearance(int(step > 0))
            # A node on the wall is always empty, so any distance serves for it.
            reach = np.maximum(
                reach, self.spread(axis, abs(step) / np.where(clearance, clearance, abs(step) or 1))
            )
        return np.where(reach >= 1, self.size, target), np.maximum(reach, 1)
