"""Monte Carlo against the exact law of the same walk, which comes from inverting its transform."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri, chndtr

from derive.model.spec import Model
from numerics.lattice.discretise import discretise
from numerics.montecarlo.effort import expected_jumps
from numerics.montecarlo.simulate import simulate
from numerics.montecarlo.statistics import chi_squared
from verify.solvers.check import Evidence, Inconclusive
from verify.solvers.expectation import grid_of, least_sites
from verify.solvers.numbers import solved
from verify.solvers.rescaling import DECADES, FACTORS, require_rescaling
from verify.solvers.variations import at_times, from_point, on_lattice, slowed
from verify.verdict import Measurement

WALKERS = 1_000_000
#: The chance that right solvers fail any test of a whole run. Bonferroni's rule shares it out.
FALSE_ALARMS = 1e-6
#: Two kinds of walk and each factor of t0, at two times each.
TESTS = 2 * (2 + len(FACTORS))
POWER = 0.99
_SITES = {1: 11, 2: 6, 3: 4}
_JUMPS = 12


def against_exact_law(model: Model, of: str, seed: int) -> Evidence:
    return _compare(_short_run(model, of), of, seed, (1.0,), "")


def rescaled(model: Model, seed: int) -> Evidence:
    require_rescaling(model)
    return _compare(_short_run(model, "ctrw"), "ctrw", seed + 1, FACTORS, f", with {DECADES}")


def _short_run(model: Model, of: str) -> Model:
    """A coarse lattice, a start off its centre, and so few jumps that one too many shows."""
    model = on_lattice(model, max(_SITES[model.dimension], least_sites(model)))
    model = from_point(model, tuple(axis[len(axis) // 3] for axis in grid_of(model).axes))
    walk = discretise(model, discrete=of == "dtrw")
    time = 4 * walk.dt if of == "dtrw" else float(walk.scale.min())
    while expected_jumps(replace(walk, times=(time,))) < _JUMPS and time < 1e100 * walk.dt:
        time *= 1.5
    return at_times(model, time / 3, time)


def _compare(model: Model, of: str, seed: int, factors: tuple[float, ...], detail: str) -> Evidence:
    exact, level, tests = solved(model, of).mass, FALSE_ALARMS / TESTS, []
    for run, factor in enumerate(factors):
        result = simulate(slowed(model, factor), of=of, walkers=WALKERS, seed=len(factors) * seed + run)
        counts = result["count"].values.reshape(exact.shape)
        tests += [chi_squared(found, law, WALKERS) for found, law in zip(counts, exact, strict=True)]
        least = float(np.min([test.p_value for test in tests]))
        if least < level:  # A wrong time scale could make the next run very long.
            break
    if not (freedom := max(test.freedom for test in tests)):
        raise Inconclusive("hardly a walker leaves its site within the run that can be afforded")
    why = f"a false-alarm rate of {FALSE_ALARMS:g} for the whole run, shared among its {TESTS} χ² tests"
    remark = (
        f"With {WALKERS:,} walkers, {detectable(freedom, level):.2%} of the mass in the wrong place "
        f"is detected {POWER:.0%} of the time"
    )
    setting = f"{exact.shape[1]} sites, two times, seed {seed}{detail}"
    return Evidence([Measurement("the least p-value", least, why, at_least=level)], setting, remark=remark)


def detectable(freedom: int, level: float, walkers: int = WALKERS) -> float:
    """The total variation distance between pooled laws that a χ² test detects with the chance POWER or more.

    The statistic is then non-central with λ = walkers Σ δ²/p, and Σ δ²/p >= (Σ |δ|)².
    """
    threshold = chdtri(freedom, level)
    shift = brentq(lambda shift: chndtr(threshold, freedom, shift) - (1 - POWER), 0, 10 * threshold)
    return float(np.sqrt(shift / walkers) / 2)
