"""Whether a walk, derived for 0 < α < 1, also holds in the model's own medium."""

from __future__ import annotations

import numpy as np

from derive.errors import located
from derive.language.printer import show
from derive.language.tree import free_names
from derive.model.evaluate import Array, evaluate
from derive.model.fields import POSITIVE, Range, axes_of, field_at, medium_fields, require, sample_points
from derive.model.spec import AXES, Model
from derive.walks.refusal import Refusal
from derive.walks.walk import Walk

_PROBABILITY = Range(lambda value: (value > 0) & (value <= 1 + 1e-9), "in (0, 1], as a probability")

#: Above this an amplitude at α = 1 is a pole, such as that of 1/sin(πα), after rounding.
_POLE = 1e14


def require_admissible(model: Model, walk: Walk) -> None:
    at = sample_points(model) if model.lattice else {}
    medium = _medium(model, at)
    at_one = {name: values[medium["alpha"] == 1] for name, values in medium.items()}
    if at_one["alpha"].size and not (np.abs(evaluate(walk.law.amplitude, at_one)) < _POLE).all():
        raise Refusal(
            f"the constant {show(walk.law.amplitude)} of this law is infinite where alpha = 1: "
            "the mean wait diverges there as a logarithm, which no power of dt can scale",
            'Keep alpha below 1, or use wait = "sibuya" or "mittag_leffler".',
        )
    constant = evaluate(walk.law.amplitude, medium) + 0 * medium["alpha"]
    require(POSITIVE, f"the law's constant {show(walk.law.amplitude)}", constant, {"alpha": medium["alpha"]})
    names = free_names(walk.leave)
    if names <= medium.keys():
        # A leave that scales with dt or tau has only its sign before a lattice gives them values.
        allowed = POSITIVE if names & {"dt", "tau"} else _PROBABILITY
        leave = evaluate(walk.leave, medium) + 0 * medium["alpha"]
        with located(model.place("walk.leave")):
            require(allowed, "leave", leave, at if np.ptp(leave) else {})


def _medium(model: Model, at: dict[str, Array]) -> dict[str, Array]:
    """Arrays of one shape for the fields at the given points, with a typical value for all else."""
    typical = {"alpha": 0.5, "omega": 0.5} | dict.fromkeys(
        ("D", "t0", "dt", "tau", *(f"d{a}" for a in AXES)), 1.0
    )
    known = {
        name: field_at(field, at)
        for name, (_, field) in medium_fields(model).items()
        if at.keys() >= set(axes_of(field))
    }
    values = typical | known | at
    return dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
