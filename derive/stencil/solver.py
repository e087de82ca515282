"""A whole solver for one model: its constants, its medium, the set-up, the step and a driver."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from derive.errors import InputError
from derive.language.parser import parse
from derive.language.tree import Call, Name, Tree
from derive.language.tree import walk as nodes_of
from derive.model.spec import AXES, Field, Lattice, Model, Table
from derive.stencil import master
from derive.stencil.functions import in_native_terms, support
from derive.stencil.header import header
from derive.stencil.jumps import set_jumps, site_indices
from derive.stencil.modes import at_site, rates_alone, spectrum
from derive.stencil.program import (
    Assign,
    Constant,
    Invoke,
    Program,
    Routine,
    Statement,
    Variable,
    Write,
    do,
    every,
    in_turn,
    statements,
)
from derive.walks.walk import Walk

#: A formula with more nodes is tabulated.
_LONGEST_FORMULA = 500
#: A start on more sites is tabulated.
_MOST_POINTS = 16


@dataclass(frozen=True, eq=False)
class Numbers:
    """What the lattice makes of a model. `medium` has one value per site for each name, and for `leave`."""

    dt: float
    steps: tuple[int, ...]
    intervals: tuple[int, ...]
    medium: Mapping[str, np.ndarray]
    start: np.ndarray
    weighted_walls: bool


@dataclass(frozen=True, eq=False)
class History:
    """How the flux is found: the step, what sets its arrays up, the constants for those, and a sentence."""

    step: Routine
    setup: Routine
    constants: tuple[Constant, ...]
    about: str


def known_history(walk: Walk, horizon: int) -> History | None:
    """The fast history of a law whose weights are formulas in the medium."""
    if (known := spectrum(walk.law)) is None:
        return None
    modes = known.modes(horizon)
    about = (
        f"History: {modes} running averages per site, good for {horizon} steps."
        if modes > 1
        else "No history."
    )
    return History(master.fast_step(), known.routine, (Constant("modes", np.array(modes)),), about)


def tabulated_history(table: np.ndarray, kind: np.ndarray, *, fast: bool) -> History:
    """The history from a table of weights, or else of the kernel, with one row for each kind of site."""
    array, size, index = (master.WEIGHT, "modes", "mode") if fast else (master.KERNEL, "lags", "lag")
    rates = rates_alone()
    copy = every(
        "site",
        "sites",
        every(index, size, do(f"{array.name}(site, {index}) = by_kind(kind_of(site), {index})")),
    )
    setup = Routine(
        "set_history",
        f"The {array.name} of the history, tabulated for this model's waits. Emit again for other waits.",
        (*(rates.arguments if fast else ()), replace(array, written=True)),
        (*(rates.body if fast else ()), copy),
    )
    constants = (
        Constant(size, np.array(table.shape[1])),
        Constant("kind_of", kind, "Sites of one kind wait by the same law."),
        Constant("by_kind", table),
    )
    about = f"History: {table.shape[1]} {'running averages' if fast else 'past steps'} per site."
    return History(master.fast_step() if fast else master.direct_step(), setup, constants, about)


def solver(model: Model, walk: Walk, numbers: Numbers, history: History, *, main: bool) -> Program:
    lattice = model.require_lattice()
    leave = _printable(walk.leave) or Name("leave")
    jumps = set_jumps(lattice, leave, walk.moves, weighted=numbers.weighted_walls)
    wanted = {
        argument.name for argument in (*jumps.arguments, *history.setup.arguments)
    } & numbers.medium.keys()
    medium, tables = _set_medium(model, numbers, sorted(wanted - set(AXES), key=str.lower))
    setup, stepping = (medium, jumps, history.setup), master.stepping(history.step)

    first_order_walls = not numbers.weighted_walls or (
        lattice.placement == "nodes" and any("reflecting" in axis.walls for axis in lattice.axes)
    )
    calls = (
        "Call set_medium or fill its arrays yourself, then set_jumps and set_history, then step in your loop."
    )
    values = (s.value for routine in setup for s in statements(routine.body) if isinstance(s, Assign))
    return Program(
        "vofde_solver",
        header(
            model,
            walk,
            history=history.about,
            space_order=1 if first_order_walls else walk.space_order,
            calls=calls,
        ),
        (*_constants(model, walk, numbers), *history.constants, *tables),
        support(*values),
        (*setup, *stepping),
        _main(lattice, setup, stepping[-1]) if main else None,
    )


def _constants(model: Model, walk: Walk, numbers: Numbers) -> Iterator[Constant]:
    for axis, intervals in zip(model.require_lattice().axes, numbers.intervals, strict=True):
        yield Constant(f"n{axis.name}", np.array(axis.sites))
        yield Constant(f"d{axis.name}", np.array((axis.high - axis.low) / intervals))
    yield Constant("sites", np.array(numbers.start.size))
    yield Constant("slots", np.array(numbers.start.size + 1))
    yield Constant("dt", np.array(numbers.dt))
    yield Constant("jumps", np.array(len(walk.moves)))
    yield Constant("offset", np.array([move.offset for move in walk.moves]))
    yield Constant("outputs", np.array(len(numbers.steps)))
    yield Constant("output_time", np.array(model.require_run().times, dtype=float))
    yield Constant(
        "output_step", np.array([0, *numbers.steps]), "Step 0, then floor(t/dt) for each output time."
    )
    yield Constant(
        "horizon", np.array(max(*numbers.steps, 1)), "The number of steps for which the history holds."
    )


def _set_medium(model: Model, numbers: Numbers, names: Sequence[str]) -> tuple[Routine, list[Constant]]:
    lattice, medium = model.require_lattice(), model.medium
    fields = {"alpha": medium.alpha, "D": medium.D, "t0": medium.t0, "omega": medium.omega}
    fields |= {f"v{axis}": drift for axis, drift in zip(AXES, medium.drift, strict=False)}
    body: list[Statement] = [*site_indices(lattice), *_positions(lattice, numbers.intervals)]
    tables = []

    def tabulate(name: str, values: np.ndarray) -> None:
        tables.append(Constant(f"{name}_table", values))
        body.append(do(f"{name}(site) = {name}_table(site)"))

    for name in names:
        values = numbers.medium[name]
        if (values == values[0]).all():
            body.append(do(f"{name}(site) = {float(values[0])!r}"))
        elif formula := _printable(fields.get(name), smooth=True):
            body.append(do(f"{name}(site) = formula", formula=at_site(formula)))
        else:
            tabulate(name, values)
    points = np.flatnonzero(numbers.start > 1e-300)
    if len(points) > _MOST_POINTS:
        tabulate("mass", numbers.start)
        points = points[:0]
    else:
        body.append(do("mass(site) = 0"))
    arrays = [*(axis.name for axis in lattice.axes), *names, "mass"]
    routine = Routine(
        "set_medium",
        "The model's positions, medium and starting mass.",
        tuple(Variable(name, ("sites",), written=True) for name in arrays),
        (every("site", "sites", *body), *(do(f"mass({i}) = {float(numbers.start[i])!r}") for i in points)),
        integers=("ix", "iy", "iz"),
    )
    return routine, tables


def _positions(lattice: Lattice, intervals: Sequence[int]) -> Iterator[Assign]:
    for axis, count in zip(lattice.axes, intervals, strict=True):
        index = f"(i{axis.name} + 0.5)" if lattice.placement == "cells" else f"i{axis.name}"
        low, high = float(axis.low), float(axis.high)
        position = f"{low!r} + " * bool(low) + f"{high - low!r}*" * (high - low != 1) + f"{index}/{count}"
        yield do(f"{axis.name}(site) = Min({position}, {high!r})")


def _printable(field: Field | None, *, smooth: bool = False) -> Tree | None:
    """The formula for a field, unless it must be tabulated.

    With `smooth`, so is one that has jumps: rounding could put a site on the other side of one.
    """
    if field is None or isinstance(field, Table):
        return None
    try:
        formula = in_native_terms(field)
    except InputError:
        return None
    nodes = list(nodes_of(formula))
    jumps = any(isinstance(node, Call) and node.head in ("cases", "floor") for node in nodes)
    return None if len(nodes) > _LONGEST_FORMULA or (smooth and jumps) else formula


def _main(lattice: Lattice, setup: Sequence[Routine], advance: Routine) -> Routine:
    arrays = {v.name: v for routine in (*setup, advance) for v in routine.arguments if v.shape}
    names = [axis.name for axis in lattice.axes]
    volume = "*".join(f"d{name}" for name in names)
    row = [
        "output_time(moment)",
        *(f"{name}(site)" for name in names),
        "mass(site)",
        f"mass(site)/({volume})",
    ]
    outputs = in_turn(
        "moment",
        "0",
        "outputs",
        do("first = output_step(moment)"),
        do("last = output_step(moment + 1)"),
        Invoke(advance),
        in_turn("site", "0", "sites", Write(tuple(map(parse, row)))),
    )
    body: tuple[Statement, ...] = (
        *map(Invoke, setup),
        Write(",".join(["t", *names, "mass", "density"])),
        outputs,
    )
    return Routine(
        "main",
        "Print the solution at each output time as CSV.",
        tuple(arrays.values()),
        body,
        ("first", "last"),
    )
