"""The stages of a derivation, in order: the wait, the jumps, the scaling, and the words for each."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from derive.language.tree import substitute
from derive.symbolic.bridge import from_sympy
from derive.symbolic.nodes import Binder
from derive.walks.jumps import Jumps, derive_jumps
from derive.walks.narration import of_the_limit, of_the_wait, of_the_walk
from derive.walks.scaling import Scaling, counterpart_scaling, derive_scaling, time_step
from derive.walks.setting import Setting
from derive.walks.step import Step, in_plain_text
from derive.walks.symbols import mu
from derive.walks.waits import Wait, derive_wait, named_wait, standard_law
from derive.walks.walk import Law, Move, Walk


def walk_of(setting: Setting, discrete: bool | None) -> Walk:
    wait, jumps, scaling = _stages(setting, discrete is not False)
    if discrete in (None, wait.law.discrete):
        return _walk(wait, jumps, scaling, setting)
    standard = named_wait(standard_law(bool(discrete)))
    walk = _walk(standard, jumps, counterpart_scaling(scaling, wait, jumps), setting)
    return _of_order(walk, wait.order)


def steps_of(setting: Setting) -> tuple[str, tuple[Step, ...]]:
    """A title, and the steps."""
    wait, jumps, scaling = _stages(setting, True)
    about_the_wait = of_the_wait.steps(wait)
    if wait.amplitude.has(Binder):
        # From here on a mean with no closed form goes by its name.
        wait = replace(wait, amplitude=mu, transform=None, ranges={**wait.ranges, "mu": "mu > 0"})
        scaling = derive_scaling(wait, jumps, setting)
    steps = (
        *about_the_wait,
        *of_the_walk.steps(wait, jumps, setting),
        *of_the_limit.steps(wait, jumps, scaling, setting),
    )
    return f"A walk with {wait.title} waits", steps


def _stages(setting: Setting, discrete_by_default: bool) -> tuple[Wait, Jumps, Scaling]:
    wait = derive_wait(setting, discrete_by_default)
    jumps = derive_jumps(setting.rules.jumps, setting.dimension, setting.equal_spacings, setting.drift)
    return wait, jumps, derive_scaling(wait, jumps, setting)


def _walk(wait: Wait, jumps: Jumps, scaling: Scaling, setting: Setting) -> Walk:
    law = Law(
        name=wait.name,
        discrete=wait.law.discrete,
        survival=from_sympy(wait.law.survival),
        mass=from_sympy(wait.law.mass),
        transform=None if wait.transform is None else from_sympy(wait.transform),
        scale=from_sympy(wait.law.scale),
        order=from_sympy(wait.order),
        amplitude=from_sympy(wait.amplitude),
    )
    return Walk(
        law=law,
        leave=from_sympy(scaling.leave),
        moves=tuple(Move(offset, from_sympy(p)) for offset, p in jumps.probabilities.items()),
        time_step=from_sympy(time_step(scaling, setting)),
        lattice_kappa=from_sympy(scaling.lattice_kappa),
        kappa=None if scaling.kappa is None else from_sympy(scaling.kappa),
        shape=tuple(tuple(map(from_sympy, row)) for row in jumps.shape.tolist()),
        space_order=jumps.order,
        time_orders=tuple(from_sympy(error.exponent) for error in wait.errors),
        reason=in_plain_text(scaling.reason),
    )


def _of_order(walk: Walk, order: sp.Expr) -> Walk:
    """A walk with a standard law, with `order` in the place of that law's α."""
    alpha = {"alpha": from_sympy(order)}
    law = replace(
        walk.law,
        survival=substitute(walk.law.survival, alpha),
        mass=substitute(walk.law.mass, alpha),
        transform=walk.law.transform and substitute(walk.law.transform, alpha),
        order=alpha["alpha"],
    )
    return replace(walk, law=law, time_orders=tuple(substitute(e, alpha) for e in walk.time_orders))
