"""Waiting times: Mittag-Leffler laws in closed form, and any other by inverting its survival function."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from derive.errors import InputError
from derive.model.laws import MITTAG_LEFFLER_LAWS
from numerics.cost import Cost, require_affordable
from numerics.lattice.waits import law_at
from numerics.lattice.walk import LatticeWalk
from numerics.montecarlo.state import WaitTable

#: The relative error of a tabulated survival function. It would take 1e12 walkers to see it.
TOLERANCE = 1e-6
MAX_KNOTS = 2**18

# Survival is known no better than this where a formula takes it from 1.
_ROUNDING = 1e-14
# A hazard that no exponential variate reaches: they end at 53 log 2.
_CERTAIN = 40.0
_FIRST_SPACING = 0.25
_LEAST_SPACING = 1e-10
_SECONDS_PER_ENTRY = 1e-6

Hazard = Callable[[np.ndarray], np.ndarray]


def merges_self_jumps(walk: LatticeWalk) -> bool:
    """Whether the waits are Mittag-Leffler, for then so is the whole stay at a site."""
    return walk.law.name in MITTAG_LEFFLER_LAWS


def clock_times(walk: LatticeWalk) -> np.ndarray:
    """The times of the walk on the walkers' clocks, which count steps if the law is discrete."""
    return np.array(walk.steps if walk.law.discrete else walk.times, dtype=float)


def wait_table(walk: LatticeWalk, *, force: bool = False) -> WaitTable:
    """The wait at each site. The absorbed wait for ever."""
    log_scale = np.zeros(walk.grid.size) if walk.law.discrete else np.log(walk.scale)
    kind, log_age, hazard = np.zeros(0, int), np.zeros(0), np.zeros(0)
    if merges_self_jumps(walk):
        # A geometric number of waits with 1/ψ̂ = 1 + c s^α has 1/ψ̂ = 1 + (c / leave) s^α.
        with np.errstate(divide="ignore"):
            log_scale = log_scale + np.log(walk.at_sites(walk.law.amplitude) / walk.leave) / walk.alpha
    else:
        parameters, kind = walk.kinds()
        ages = _first_ages(clock_times(walk), log_scale, walk.law.discrete)
        ages, hazard = tabulate(_hazard_of(walk, parameters), ages, walk.law.discrete, force=force)
        log_age = np.log(ages)
    return WaitTable(
        log_scale=np.append(log_scale, np.inf),
        order=np.append(walk.alpha, 1.0),
        kind=np.append(kind, 0).astype(np.uint64),
        log_age=log_age,
        hazard=hazard.ravel(),
        discrete=walk.law.discrete,
    )


def tabulate(
    hazard_at: Hazard, ages: np.ndarray, discrete: bool, *, force: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Ages between which −log Ψ is linear in log age to within `TOLERANCE`, and −log Ψ there for each kind.

    A power-law tail is a straight line in these variables, so it needs few knots however far it reaches.
    """
    hazard = hazard_at(ages)
    # Younger ages add nothing, and formulas such as (1 − e^−t)/t are mere rounding there.
    first = np.flatnonzero((hazard[:, :-1] < TOLERANCE / 10).all(axis=0)).max(initial=0)
    ages, hazard = ages[first:], hazard[:, first:]
    rough = np.arange(ages.size - 1)
    while rough.size:
        _require_room(len(hazard), ages.size + rough.size, force)
        young, old = ages[rough], ages[rough + 1]
        middle = np.sqrt(young) * np.sqrt(old)
        middle = np.round(middle) if discrete else middle
        exact = hazard_at(middle)
        off = _off_the_line(ages, hazard, rough, middle, exact)
        if discrete:
            # A law that lives on every k-th step could meet the line at the middle alone.
            beside = np.minimum(middle + 1, old)
            off |= _off_the_line(ages, hazard, rough, beside, hazard_at(beside))
        split = off & (young < middle) & (middle < old) & (old > young * (1 + _LEAST_SPACING))
        ages = np.insert(ages, rough[split] + 1, middle[split])
        hazard = np.insert(hazard, rough[split] + 1, exact[:, split], axis=1)
        lower = rough[split] + np.arange(split.sum())
        rough = np.sort(np.concatenate([lower, lower + 1]))
    return ages, _increasing(ages, hazard)


def _off_the_line(
    ages: np.ndarray, hazard: np.ndarray, intervals: np.ndarray, probes: np.ndarray, exact: np.ndarray
) -> np.ndarray:
    """For each interval, whether interpolation misses the exact hazard of any kind at its probe."""
    share = np.log(probes / ages[intervals]) / np.log(ages[intervals + 1] / ages[intervals])
    line = hazard[:, intervals] * (1 - share) + hazard[:, intervals + 1] * share
    return (abs(np.exp(-line) - np.exp(-exact)) > TOLERANCE * np.exp(-exact) + _ROUNDING).any(axis=0)


def _hazard_of(walk: LatticeWalk, parameters: dict[str, np.ndarray]) -> Hazard:
    columns = {name: values[:, None] for name, values in parameters.items()}

    def hazard_at(ages: np.ndarray) -> np.ndarray:
        age = {"n": np.floor(ages)} if walk.law.discrete else {"t": ages}
        with np.errstate(all="ignore"):
            survival = law_at(walk.law.survival, columns | age)
            survival = np.real(survival) * np.ones((1, ages.size))
            return -np.log(np.clip(survival, math.exp(-_CERTAIN), 1))

    return hazard_at


def _first_ages(times: np.ndarray, log_scale: np.ndarray, discrete: bool) -> np.ndarray:
    """Ages from a negligible one to one past the last time. Age 1/2 stands for step 0."""
    times = times[times > 0] if times.any() else np.ones(1)
    oldest = min(math.log(2 * times.max()) - log_scale.min(), 700)
    if discrete:
        return np.append(
            0.5, np.unique(np.exp(np.arange(0, oldest + _FIRST_SPACING, _FIRST_SPACING)).round())
        )
    youngest = min(max(math.log(times.min()) - log_scale.max(), -650), 0) - _CERTAIN
    return np.exp(np.arange(youngest, max(oldest, 0) + _FIRST_SPACING, _FIRST_SPACING))


def _require_room(kinds: int, knots: int, force: bool) -> None:
    if knots > MAX_KNOTS:
        cause = f"the survival function is too rough to follow with {MAX_KNOTS:,} points"
        raise InputError(cause, "Write it in a form that loses fewer digits, or use a smoother law.")
    cost = Cost(seconds=_SECONDS_PER_ENTRY * kinds * knots, bytes=4 * 8 * kinds * knots)
    require_affordable(cost, f"a table of {kinds:,} waiting laws", "Use fewer sites.", force=force)


def _increasing(ages: np.ndarray, hazard: np.ndarray) -> np.ndarray:
    """Smooth away rounding. A formula may overflow only at ages that no walker reaches."""
    increasing = np.fmax.accumulate(hazard, axis=1)
    unknown = (np.isnan(hazard) & ~(increasing >= _CERTAIN)).any(axis=0)
    if unknown.any():
        cause = f"the survival function has no value in double precision at {ages[unknown][0]:g}"
        raise InputError(cause, "Write it in a form that does not overflow.")
    return increasing
