"""What a model file says, as plain frozen values. Vary one with `dataclasses.replace`."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

from derive.errors import InputError, Place
from derive.language.tree import Tree

AXES = ("x", "y", "z")
MAX_SITES = 10**8

Wall = Literal["reflecting", "absorbing", "periodic"]
Placement = Literal["cells", "nodes"]


@dataclass(frozen=True)
class Table:
    """Measured values on a grid, joined linearly. `values` runs over the last axis fastest."""

    axes: tuple[str, ...]
    grid: tuple[tuple[float, ...], ...]
    values: tuple[float, ...]
    file: str = field(default="table", compare=False, repr=False)
    lines: tuple[int, ...] = field(default=(), compare=False, repr=False)


#: A quantity that may vary in space: a formula in x, y and z, or a table.
Field = Tree | Table


@dataclass(frozen=True)
class Medium:
    """The fields of a model. One that is None stays a symbol in a derivation.

    `drift` has one field per axis, or none. `omega` is the chance that a geometric wait ends at a step.
    """

    alpha: Field | None = None
    D: Field | None = None
    t0: Field | None = None
    drift: tuple[Field, ...] = ()
    omega: Field | None = None


@dataclass(frozen=True)
class Axis:
    """One direction of the lattice, with its lower and upper wall. Periodic walls come in pairs."""

    name: str
    low: float
    high: float
    sites: int
    walls: tuple[Wall, Wall] = ("reflecting", "reflecting")


@dataclass(frozen=True)
class Lattice:
    """Sites at the centres of cells, or at nodes that include the end points."""

    axes: tuple[Axis, ...]
    placement: Placement = "cells"

    def with_sites(self, *sites: int) -> Lattice:
        """The same box with other numbers of sites: one for all axes, or one for each."""
        counts = sites * len(self.axes) if len(sites) == 1 else sites
        return replace(self, axes=tuple(replace(a, sites=n) for a, n in zip(self.axes, counts, strict=True)))


@dataclass(frozen=True)
class Run:
    """The density at time 0, which may hold deltas, and the times wanted, in increasing order."""

    start: Tree
    times: tuple[float, ...]


@dataclass(frozen=True)
class Jump:
    """An offset in sites, and its probability given that the walker leaves."""

    offset: tuple[int, ...]
    probability: Fraction


@dataclass(frozen=True)
class Rules:
    """The `[walk]` section: how a walker waits and jumps.

    At most one of `wait`, `pmf`, `survival` and `density` is set. With no `jumps` the walker goes to
    its nearest neighbours. The time step is `dt_fraction` times the largest that the walk allows.
    """

    wait: str | None = None
    pmf: Tree | None = None
    survival: Tree | None = None
    density: Tree | None = None
    leave: Tree | None = None
    jumps: tuple[Jump, ...] = ()
    dt_fraction: Fraction = Fraction(1)


@dataclass(frozen=True)
class Model:
    """A medium, a lattice, a run and a walk. Only a derivation can do without the lattice and the run."""

    title: str = ""
    medium: Medium = Medium()
    lattice: Lattice | None = None
    run: Run | None = None
    walk: Rules = Rules()
    file: str = field(default="model", compare=False, repr=False)
    lines: Mapping[str, int] = field(default_factory=dict, compare=False, repr=False)

    @property
    def digest(self) -> str:
        """A hash of the content, which spelling, layout and the file's name do not change."""
        return hashlib.sha256(repr(self).encode()).hexdigest()[:16]

    @property
    def dimension(self) -> int:
        if self.lattice:
            return len(self.lattice.axes)
        return len(self.walk.jumps[0].offset) if self.walk.jumps else max(len(self.medium.drift), 1)

    def place(self, key: str) -> Place:
        """Where a key such as "medium.alpha" was written, or else where its section begins."""
        return Place(self.file, self.lines.get(key.lower()) or self.lines.get(key.partition(".")[0]))

    def require_lattice(self) -> Lattice:
        if self.lattice is None:
            remedy = "Add [lattice] with x = [0, 1] and sites = 11."
            raise InputError("the model has no lattice", remedy, Place(self.file))
        return self.lattice

    def require_run(self) -> Run:
        if self.run is None:
            remedy = 'Add [run] with start = "delta(x - 0.5)" and times = [0.1, 1].'
            raise InputError("the model has no start and no times", remedy, Place(self.file))
        return self.run
