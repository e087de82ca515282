"""A standalone solver for a model: `derive.stencil` writes it, around numbers from the lattice."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from derive.errors import InputError, Place
from derive.model.reader import as_model
from derive.model.spec import Model
from derive.stencil.api import printer_for
from derive.stencil.solver import History, Numbers, known_history, solver, tabulated_history
from derive.walks.api import derive_walk
from numerics.lattice.discretise import discretise
from numerics.lattice.walk import LatticeWalk
from numerics.stepping.memory import NoFastHistory, kernel, modes, trimmed
from numerics.stepping.run import last_step

#: The most numbers in one table of a generated file.
MAX_TABLE = 5_000_000
#: The most terms of a kernel that are worked out, over all kinds of site, for a law that needs them.
MAX_KERNEL = 50_000_000


def emit(model: Model | str | Path, *, target: str, main: bool = False) -> str:
    """The source of a solver for the model's discrete-time walk, which needs nothing of vofde.

    `target` is "numpy", "numba", "c" or "fortran". With `main` the file is a program that prints the
    CSV that `solve` writes.
    """
    printer = printer_for(target)
    model = as_model(model)
    walk, lattice = derive_walk(model, True), discretise(model)
    numbers = Numbers(
        dt=lattice.dt,
        steps=lattice.steps,
        intervals=tuple(line.intervals for line in lattice.grid.lines),
        medium={**lattice.medium, "leave": lattice.at_sites(walk.leave)},
        start=lattice.start,
        weighted_walls=lattice.weighted_walls,
    )
    history = known_history(walk, last_step(lattice)) or _tabulated(lattice)
    program = solver(model, walk, numbers, history, main=main)
    if (size := max(constant.value.size for constant in program.constants)) > MAX_TABLE:
        cause = f"the solver would hold a table of {size:,} numbers, over the limit of {MAX_TABLE:,}"
        raise InputError(cause, "Use fewer sites, or earlier times.", Place(model.file))
    return printer(program).text()


def _tabulated(walk: LatticeWalk) -> History:
    horizon, kind = last_step(walk), walk.kinds()[1]
    examples = np.unique(kind, return_index=True)[1]
    if horizon * examples.size > MAX_KERNEL:
        cause = (
            f"this law's kernel has {horizon * examples.size:.3g} terms, over the limit of {MAX_KERNEL:.3g}"
        )
        raise InputError(cause, "Use fewer sites, or earlier times. Sibuya waits have no such limit.")
    try:
        return tabulated_history(modes(walk, horizon).weight[examples], kind, fast=True)
    except NoFastHistory:
        return tabulated_history(trimmed(kernel(walk, horizon)[examples]), kind, fast=False)
