"""`verify`: the list of checks, and running them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from derive.errors import InputError
from derive.language.tree import free_names
from derive.model.reader import ModelLike, as_model
from derive.model.spec import Model
from derive.walks.api import derive_walk
from numerics.lattice.discretise import discretise
from numerics.progress import progress_bar
from verify.solvers import closed_forms, convergence, kappa, rescaling, sampling, scheme
from verify.solvers.check import Check, Evidence
from verify.solvers.numbers import small
from verify.solvers.outside.checks import Trial
from verify.solvers.outside.runner import Command, Function, SolverFunction
from verify.verdict import Omission, Report, Step

TIMEOUT_SECONDS = 60.0
MAX_TIMEOUT_SECONDS = 1e6

Measure = Callable[[Model], Evidence]


def verify(
    model: ModelLike,
    *,
    solver: str | SolverFunction | None = None,
    order: float = 1,
    timeout: float = TIMEOUT_SECONDS,
    seed: int = 0,
    progress: bool = False,
) -> Report:
    """Hold vofde's solvers, or someone else's, against the limit equation derived for `model`.

    `solver` is a command such as "python mine.py {job} {out}", or a function from the job (a dictionary)
    to densities of shape (times, cells). It must reach `order` in Δx, and answer each job within `timeout`
    seconds. `seed` is for Monte Carlo, and `progress` shows a bar on a terminal.
    """
    model = as_model(model)
    if solver is None and order != 1:
        raise InputError(
            "an order is for an outside solver", "Name the solver: vofde's own must reach the derived order."
        )
    checks = own_checks(model, seed) if solver is None else outside_checks(model, solver, order, timeout)
    results = []
    with progress_bar("Verifying", len(checks), progress) as advance:
        for check in checks:
            results.append(check.run(model))
            advance(1)
    return Report(
        f"{'Solvers' if solver is None else 'An outside solver'} for {model.title or model.file}",
        tuple(result for result in results if isinstance(result, Step)),
        tuple(result for result in results if isinstance(result, Omission)),
    )


def own_checks(model: Model, seed: int = 0) -> list[Check]:
    """The checks of vofde's own solvers. A model that they cannot run is refused here, as wrong input."""
    if seed < 0:
        raise InputError(f"the seed is {seed}", "Give a whole number that is not negative.")
    model.require_run()
    discretise(small(model, 256))
    return [
        Check(name, section, claim, partial(measure, model))
        for section, entries in _catalogue(seed).items()
        for name, claim, measure in entries
    ]


def outside_checks(
    model: Model, solver: str | SolverFunction, order: float, timeout: float = TIMEOUT_SECONDS
) -> list[Check]:
    if not 0 <= order < math.inf:
        raise InputError(f"the order is {order}", "Give 1 or 2, say, or 0 to ask for a small error alone.")
    if not 0 < timeout < MAX_TIMEOUT_SECONDS:
        raise InputError(
            f"the timeout is {timeout}", f"Give seconds, above 0 and below {MAX_TIMEOUT_SECONDS:g}."
        )
    model.require_run()
    if len(model.require_lattice().axes) > 1:
        cause = f"the job of an outside solver has one dimension, and this model has {model.dimension}"
        raise InputError(cause, "Use a model with x alone.", model.place("lattice"))
    if (walk := derive_walk(model)).kappa is None or "dt" in free_names(walk.kappa):
        raise InputError(
            "the walk has no one limit equation to solve",
            walk.reason or "Leave out `leave`.",
            model.place("walk.leave"),
        )
    runner = Function(solver) if callable(solver) else Command.parse(solver)
    return Trial(model, runner, order, timeout).checks()


def _catalogue(seed: int) -> dict[str, list[tuple[str, str, Measure]]]:
    converges = "On {} the walk converges to the limit equation, at the predicted order."
    follows = "Monte Carlo follows the exact law of the {}."
    return {
        "The scheme": [
            ("renewal", "The master equation equals the renewal equations.", scheme.master_equation),
            ("mass", "Mass is kept, or only lost at absorbing walls.", scheme.mass),
            ("positivity", "No mass is negative.", scheme.positivity),
            ("methods", "The methods direct, fast and contour agree.", scheme.methods),
            *(
                (
                    f"generated-{name}",
                    f"The generated {name} program agrees with direct.",
                    partial(scheme.generated_code, target=name),
                )
                for name in scheme.TARGETS
            ),
        ],
        "The limit": [
            (
                "convergence-cells",
                converges.format("cells"),
                partial(convergence.in_space, placement="cells"),
            ),
            (
                "convergence-nodes",
                converges.format("nodes"),
                partial(convergence.in_space, placement="nodes"),
            ),
            ("convergence-time", "The error in time falls at the derived order.", convergence.in_time),
            ("kappa", "κ(x) recovered from the numbers is the derived κ(x).", kappa.recovered),
            ("local-scaling", "With no self-jumps κ diverges, at the derived rate.", kappa.local_scaling),
        ],
        "Rescaling: p(x, λt; λt0) = p(x, t; t0)": [
            ("t0-dtrw", "The discrete walk is unchanged by rescaling t0.", rescaling.of_walk),
            ("t0-pde", "The limit equation is unchanged by rescaling t0.", rescaling.of_limit),
            (
                "t0-monte-carlo",
                "Monte Carlo is unchanged by rescaling t0.",
                partial(sampling.rescaled, seed=seed),
            ),
            ("t0-kappa", "At any t0 the walk has κ = D t0^(-α), and not κ = D.", rescaling.against_kappa),
        ],
        "Closed forms": [
            ("cosine-mode", "A cosine mode decays as E_α(-κk²t^α).", closed_forms.cosine_mode),
            ("mean-square-displacement", "⟨x²⟩ = 2κt^α/Γ(1 + α).", closed_forms.mean_square_displacement),
            (
                "alpha-one",
                "With α = 1 the equation is ∂p/∂t = ∂²(κ(x) p)/∂x².",
                closed_forms.ordinary_diffusion,
            ),
            (
                "two-media",
                "From between α₁ and α₂, the mass on the second side is E_δ(-√(κ₂/κ₁) t^δ), 2δ = α₂ - α₁.",
                closed_forms.two_media,
            ),
            (
                "aggregation",
                "Mass gathers where α is least, at the long-time rate.",
                closed_forms.aggregation,
            ),
        ],
        "Monte Carlo": [
            (
                f"monte-carlo-{of}",
                follows.format(of.upper()),
                partial(sampling.against_exact_law, of=of, seed=seed),
            )
            for of in ("ctrw", "dtrw")
        ],
    }
