"""The routine that turns a medium into the chance and the landing place of every jump, walls included."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from derive.language.tree import Tree, free_names
from derive.model.spec import Axis, Lattice
from derive.stencil.master import HOP, LANDING
from derive.stencil.modes import at_site
from derive.stencil.program import Assign, Remark, Routine, Statement, Variable, do, every, in_turn
from derive.walks.walk import Move

_SPACINGS = {"dt", "dx", "dy", "dz"}


def set_jumps(lattice: Lattice, leave: Tree, moves: Sequence[Move], *, weighted: bool) -> Routine:
    """`weighted` gives a jump into an absorbing wall the weight that makes the wall second order."""
    names = free_names(leave).union(*(free_names(move.probability) for move in moves))
    chances: list[Statement] = [do("leaving = formula", formula=at_site(leave))]
    if "tau" in names:
        density = " + ".join(f"1/d{axis.name}^2" for axis in lattice.axes)
        chances.insert(0, do(f"tau = 1/(2*D(site)*({density}))"))
        names = names - {"tau"} | {"D"}
    chances += (
        do(f"hop(site, {jump}) = leaving*share", share=at_site(move.probability))
        for jump, move in enumerate(moves)
    )
    medium = (Variable(name, ("sites",)) for name in sorted(names - _SPACINGS, key=str.lower))
    return Routine(
        "set_jumps",
        "For a wait that ends at a site: the chance of each jump, and the site where it lands.\n\n"
        "A jump that is absorbed lands on the slot after the last site. For another medium, choose dt "
        "so that each site's chances are not negative and sum to at most 1.",
        (*medium, replace(HOP, written=True), replace(LANDING, written=True)),
        (
            every("site", "sites", *chances),
            in_turn("jump", "0", "jumps", every("site", "sites", *_landing(lattice, moves, weighted))),
        ),
        integers=tuple(prefix + axis.name for axis in lattice.axes for prefix in ("i", "to_")),
    )


def site_indices(lattice: Lattice) -> Iterator[Assign]:
    """ix, iy and iz from `site`, in which the last axis runs fastest."""
    for place, axis in enumerate(lattice.axes):
        stride = "*".join(f"n{later.name}" for later in lattice.axes[place + 1 :])
        index = f"site/({stride})" if stride else "site"
        yield do(f"i{axis.name} = {f'Mod({index}, n{axis.name})' if place else index}")


def _landing(lattice: Lattice, moves: Sequence[Move], weighted: bool) -> Iterator[Statement]:
    yield from site_indices(lattice)
    reaches: list[str] = []
    arrival = ""
    for place, axis in enumerate(lattice.axes):
        offset = f"offset(jump, {place})"
        yield from _folded(axis, offset, max(abs(move.offset[place]) for move in moves))
        reaches += _reaches(axis, offset, lattice.placement == "cells")
        arrival = f"({arrival})*n{axis.name} + to_{axis.name}" if arrival else f"to_{axis.name}"
    if not reaches:
        yield do(f"landing(site, jump) = {arrival}")
        return
    yield Remark("The jump's length over the distance to an absorbing wall.")
    yield do(f"reach = Max({', '.join(reaches)})" if reaches[1:] else f"reach = {reaches[0]}")
    yield do(f"landing(site, jump) = cases(sites, reach >= 1, {arrival})")
    if weighted:
        yield Remark("With this weight the solution runs linearly through zero at the wall.")
        yield do("hop(site, jump) = hop(site, jump)*Max(reach, 1)")


def _folded(axis: Axis, offset: str, longest: int) -> Iterator[Statement]:
    name, periodic = axis.name, axis.walls[0] == "periodic"
    period = f"n{name}" if periodic else f"2*n{name}"
    turns = math.ceil(longest / axis.sites)  # Enough to keep the first argument of Mod from being negative.
    yield Remark(
        f"Along {name} a jump {'wraps around' if periodic else 'is mirrored half a spacing past each end'}."
    )
    yield do(f"to_{name} = Mod(i{name} + {offset} + {f'{turns}*' * (turns > 1)}{period}, {period})")
    if not periodic:
        yield do(f"to_{name} = Min(to_{name}, {period} - 1 - to_{name})")


def _reaches(axis: Axis, offset: str, cells: bool) -> Iterator[str]:
    ends = ("-", f"i{axis.name}"), ("", f"n{axis.name} - 1 - i{axis.name}")
    for wall, (sign, sites) in zip(axis.walls, ends, strict=True):
        if wall == "absorbing":
            yield f"{sign}{offset}/" + (f"({sites} + 0.5)" if cells else f"Max({sites}, 1)")
