"""The model with one thing changed. Checks keep the medium and the walk, and choose what else they need."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from derive.language.parser import parse
from derive.language.tree import Name, Tree, call, minus, number, substitute
from derive.model.fields import medium_fields
from derive.model.spec import Field, Model, Placement, Run, Table

#: Smooth, lopsided, flat and zero at both ends, so it suits every kind of wall.
_BUMP = "sin(pi*u)^2*(3 + 2*sin(2*pi*u))"


def exactly(value: float) -> Tree:
    return number(Fraction(value))


def on_lattice(model: Model, sites: int, placement: Placement | None = None) -> Model:
    lattice = model.require_lattice().with_sites(sites)
    return replace(model, lattice=replace(lattice, placement=placement or lattice.placement))


def on_intervals(model: Model, count: int, placement: Placement) -> Model:
    """With each axis `count` spacings long. Nodes need one site more, unless the ends are one point."""
    lattice = model.require_lattice()
    sites = [count + (placement == "nodes" and axis.walls[0] != "periodic") for axis in lattice.axes]
    return replace(model, lattice=replace(lattice.with_sites(*sites), placement=placement))


def at_times(model: Model, *times: float) -> Model:
    return replace(model, run=Run(model.require_run().start, times))


def from_start(model: Model, start: Tree) -> Model:
    return replace(model, run=Run(start, model.require_run().times))


def from_bump(model: Model) -> Model:
    """With a smooth start, which an order of convergence needs."""
    factors = []
    for axis in model.require_lattice().axes:
        share = call("/", minus(Name(axis.name), exactly(axis.low)), exactly(axis.high - axis.low))
        factors.append(substitute(parse(_BUMP), {"u": share}))
    return from_start(model, call("*", number(1), *factors))


def from_point(model: Model, point: tuple[float, ...]) -> Model:
    deltas = [call("delta", minus(Name(axis), exactly(at))) for axis, at in zip("xyz", point, strict=False)]
    return from_start(model, call("*", number(1), *deltas))


def times_constant(field: Field, factor: float) -> Field:
    if isinstance(field, Table):
        return replace(field, values=tuple(factor * value for value in field.values))
    return call("*", exactly(factor), field)


def slowed(model: Model, factor: float) -> Model:
    """With t0 and every time multiplied by `factor`, which should change nothing."""
    _, t0 = medium_fields(model)["t0"]
    slower = replace(model, medium=replace(model.medium, t0=times_constant(t0, factor)))
    return at_times(slower, *(factor * time for time in model.require_run().times))
