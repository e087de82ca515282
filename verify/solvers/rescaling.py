"""t0 only sets the unit of time: p(x, λt; λt0) = p(x, t; t0)."""

from __future__ import annotations

import numpy as np

from derive.model.spec import Model
from derive.walks.api import derive_walk
from verify.solvers.check import Evidence, NotApplicable
from verify.solvers.convergence import probe
from verify.solvers.expectation import limit_of
from verify.solvers.ladder import distance
from verify.solvers.numbers import (
    TOLERANCE,
    after_steps,
    given_only_kappa,
    own_kind,
    small,
    solved,
    t0_factor,
    time_error,
    with_time_error,
)
from verify.solvers.variations import slowed
from verify.verdict import Measurement, Plot, Series

FACTORS = (1e-3, 1e-1, 1e1, 1e3)
DECADES = f"t0 and t multiplied by {', '.join(f'{factor:g}' for factor in FACTORS)}"


def require_rescaling(model: Model) -> None:
    """Only formulas of the user's own can keep t0 from being the unit of time."""
    if derive_walk(model).kappa is None or not (model.walk.leave or model.walk.density):
        return
    limit = limit_of(model)
    if not np.allclose(limit_of(slowed(model, 2)).kappa * 2**limit.order / limit.kappa, 1):
        raise NotApplicable("with this walk the derived κ is not in proportion to t0^(-α)")


def of_walk(model: Model) -> Evidence:
    require_rescaling(model)
    model = after_steps(small(model, 256), 1, 10, 1000)
    base = solved(model, "dtrw").mass
    gap = np.abs([solved(slowed(model, factor), "dtrw").mass - base for factor in FACTORS]).max()
    why = "twice the solver's tolerance: on one lattice the steps are the same"
    return Evidence(
        [Measurement("the largest change in mass", float(gap), why, at_most=2 * TOLERANCE)], DECADES
    )


def of_limit(model: Model) -> Evidence:
    require_rescaling(model)
    model = small(probe(model), 64)
    base, *others = [solved(slowed(model, factor), "pde") for factor in (1, min(FACTORS), max(FACTORS))]
    gap = distance(np.array([other.mass for other in others]), base.mass)
    allowed = base.error + max(other.error for other in others) + TOLERANCE
    why = "the solver's own estimates of its error in the two runs"
    return Evidence(
        [Measurement("the largest L¹ change", gap, why, at_most=allowed)],
        f"t0 and t multiplied by {min(FACTORS):g} and {max(FACTORS):g}",
    )


def against_kappa(model: Model) -> Evidence:
    """Unlike `of_walk` this is not so by construction, for the other solver is never told t0."""
    require_rescaling(model)
    model = with_time_error(small(probe(model), 16), 1e-5)
    if time_error(model) > 1e-4:
        raise NotApplicable(
            "this walk's Δt cannot be made small enough to tell its error in time from one in κ"
        )
    cases = [slowed(model, factor) for factor in FACTORS]
    walks = [solved(case, own_kind(case)).mass for case in cases]
    right, wrong = [], []
    for case, walk in zip(cases, walks, strict=True):
        right.append(distance(walk, given_only_kappa(case).mass))
        wrong.append(distance(walk, given_only_kappa(case, 1 / t0_factor(case)).mass))
    allowed = 10 * time_error(model) + 2 * TOLERANCE * walks[0].size
    why = "ten times the derived error term in time, and the tolerance of both solvers"
    control = "ten times the tolerance above, which shows that this check can fail"
    series = Series("κ = D t0^(-α)", FACTORS, tuple(right)), Series("κ = D", FACTORS, tuple(wrong))
    return Evidence(
        [
            Measurement("the L¹ distance from a solver given only κ(x)", np.max(right), why, at_most=allowed),
            Measurement(
                "the same with κ = D, without t0^(-α)", np.max(wrong), control, at_least=10 * allowed
            ),
        ],
        DECADES,
        Plot("factor in t0", "L¹ distance", series),
    )
