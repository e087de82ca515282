"""The start of a run, split into sources at points, on lines or planes, and spread over the box."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from derive.errors import InputError, located
from derive.language.printer import show
from derive.language.tree import ONE, Call, Name, Tree, call, free_names, number, substitute, walk
from derive.model.evaluate import Array, evaluate
from derive.model.fields import FINITE, NOT_NEGATIVE, field_at, named, require
from derive.model.spec import Axis, Model

MAX_SOURCES = 10_000


@dataclass(frozen=True)
class Source:
    """`density` times δ(axis - position) for each axis in `at`. The density is in the other axes."""

    at: Mapping[str, float]
    density: Tree


@dataclass(frozen=True)
class _Term:
    deltas: tuple[Tree, ...]
    factor: Tree


def sources(model: Model) -> tuple[Source, ...]:
    """The sources whose sum is the start. Their total mass need not be 1."""
    axes = {axis.name: axis for axis in model.require_lattice().axes}
    with located(model.place("run.start")):
        return tuple(_source(term, axes) for term in _terms(model.require_run().start))


def density_at(model: Model, source: Source, points: Sequence[ArrayLike]) -> Array:
    """The density of a source, which must not be negative by more than rounding."""
    at = named(points)
    with located(model.place("run.start")):
        values = field_at(source.density, at)
        where = {axis: at[axis] for axis in sorted(free_names(source.density))}
        require(FINITE, "start", values, where)
        values = np.where(values >= -1e-14 * values.max(initial=0), np.maximum(values, 0), values)
        require(NOT_NEGATIVE, "start", values, where)
    return values


def _has_delta(tree: Tree) -> bool:
    return any(isinstance(node, Call) and node.head == "delta" for node in walk(tree))


def _terms(tree: Tree) -> list[_Term]:
    """Multiply out as far as is needed to bring every delta to the top."""
    match tree:
        case _ if not _has_delta(tree):
            return [_Term((), tree)]
        case Call("delta", (inner,)) if not _has_delta(inner):
            return [_Term((inner,), ONE)]
        case Call("+", args):
            smooth = [arg for arg in args if not _has_delta(arg)]
            spread = [_Term((), call("+", *smooth) if len(smooth) > 1 else smooth[0])] if smooth else []
            return spread + [term for arg in args if _has_delta(arg) for term in _terms(arg)]
        case Call("neg", (inner,)):
            return [_Term(term.deltas, call("neg", term.factor)) for term in _terms(inner)]
        case Call("/", (top, bottom)) if not _has_delta(bottom):
            return [_Term(term.deltas, call("/", term.factor, bottom)) for term in _terms(top)]
        case Call("*", args):
            return _multiplied([_terms(arg) for arg in args])
    raise InputError(f"a delta has no meaning inside {show(tree)}", "Only add deltas and multiply them.")


def _multiplied(factors: list[list[_Term]]) -> list[_Term]:
    if np.prod([float(len(terms)) for terms in factors]) > MAX_SOURCES:
        raise InputError(f"the start has over {MAX_SOURCES:,} sources", "Use a density.")
    return [
        _Term(sum((term.deltas for term in chosen), ()), call("*", *(term.factor for term in chosen)))
        for chosen in product(*factors)
    ]


def _source(term: _Term, axes: Mapping[str, Axis]) -> Source:
    """δ(a x + b) = δ(x + b/a)/|a|."""
    at: dict[str, float] = {}
    density = term.factor
    for inner in term.deltas:
        if len(free_names(inner)) != 1 or not _is_linear(inner):
            raise InputError(f"cannot place delta({show(inner)})", "Write it as delta(x - 0.5).")
        (name,) = free_names(inner)
        if name in at:
            raise InputError(f"two deltas in {name} are multiplied", "Add them, for two sources.")
        at[name], slope = _root(inner, axes[name])
        density = density if slope == 1 else call("/", density, number(Fraction(slope)))
    return Source(at, substitute(density, {name: number(Fraction(repr(x))) for name, x in at.items()}))


def _is_linear(tree: Tree) -> bool:
    match tree:
        case Call("+" | "neg", args):
            return all(map(_is_linear, args))
        case Call("*", args):
            return all(map(_is_linear, args)) and sum(bool(free_names(arg)) for arg in args) <= 1
        case Call("/", (top, bottom)):
            return _is_linear(top) and not free_names(bottom)
    return isinstance(tree, Name) or not free_names(tree)


def _root(line: Tree, axis: Axis) -> tuple[float, float]:
    """The zero of a linear formula, which must lie on the axis, and the size of its slope."""
    offset = float(evaluate(line, {axis.name: 0.0}))
    slope = float(evaluate(line, {axis.name: 1j}).imag)
    if not 0 < abs(slope) < np.inf:
        raise InputError(f"cannot place delta({show(line)})", "Write it as delta(x - 0.5).")
    position, slack = -offset / slope + 0.0, 1e-12 * (axis.high - axis.low)
    if not axis.low - slack <= position <= axis.high + slack:
        raise InputError(
            f"the start at {axis.name} = {position:.12g} is outside the domain [{axis.low:g}, {axis.high:g}]",
            "Move the start, or widen the domain.",
        )
    return min(max(position, axis.low), axis.high), abs(slope)
