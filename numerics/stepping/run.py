"""The two ways to step a walk: `direct` sums the whole history, and `fast` keeps running averages."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from derive.errors import InputError
from derive.stencil.master import direct_step, fast_step
from derive.stencil.modes import count_modes, spectrum
from derive.stencil.program import Routine
from numerics.cost import Cost
from numerics.lattice.walk import LatticeWalk
from numerics.progress import progress_bar
from numerics.stepping.generated import compiled_advance
from numerics.stepping.memory import kernel, modes, trimmed

#: Centuries of work, and still counted exactly by a double.
MAX_STEPS = 2**53

#: Terms of the history between two returns to Python, which take about a tenth of a second.
_CHUNK = 10**8
_CACHE_LINE = 64
#: The lags at which a cost estimate looks, to see whether a kernel ends.
_PROBE = 512

# Rough seconds on one core.
_PER_TERM = 3e-10
_PER_JUMP = 3e-9
_PER_KERNEL_TERM = 6e-7
_PER_FIT = 3e-4


@dataclass(frozen=True, eq=False)
class Stepped:
    """The mass, with shape (times, sites), and an estimate of the largest error in an entry."""

    mass: np.ndarray
    error: float


def step(walk: LatticeWalk, method: str, *, progress: bool = False) -> Stepped:
    """The walk at its times, by the method "direct" or "fast"."""
    horizon = last_step(walk)
    # Rounding adds like a random walk, and the flux, of size steps^(α - 1), is a difference of terms near 1.
    rounding = float(np.finfo(float).eps * (4 * math.sqrt(horizon) + horizon ** (1 - walk.alpha.min())))
    if method == "direct":
        mass, error = step_with_kernel(walk, trimmed(kernel(walk, horizon)), progress=progress), rounding
    else:
        history = modes(walk, horizon)
        arrays = {"rate": history.rate, "weight": history.weight}
        arrays["history"] = np.broadcast_to(0.0, history.weight.shape)
        mass, error = _run(walk, fast_step(), arrays, history.rate.size, progress), rounding + history.error
    # A site that has just emptied may keep a negative speck of rounding.
    return Stepped(np.where((-rounding < mass) & (mass < 0), 0, mass), error)


def step_with_kernel(walk: LatticeWalk, table: np.ndarray, *, progress: bool = False) -> np.ndarray:
    """The mass by the direct method, for K(1), K(2), ... in each site's row of `table` and 0 after."""
    arrays = {"kernel": table, "history": np.broadcast_to(0.0, (walk.grid.size, last_step(walk)))}
    return _run(walk, direct_step(), arrays, table.shape[1], progress)


def cost(walk: LatticeWalk, method: str) -> Cost:
    """Roughly what `step` would take, compilation aside."""
    steps, (sites, jumps) = float(max(*walk.steps, 1)), walk.target.shape
    known = spectrum(walk.law) if method == "fast" else None
    kinds = 0 if known else int(walk.kinds()[1].max()) + 1
    finite_mean = walk.alpha.min() == 1
    if method == "direct":
        probe = finite_mean and steps > _PROBE**2 > kinds * _PROBE
        short = trimmed(kernel(walk, _PROBE)).shape[1] if probe else _PROBE
        terms, stored = short if short < _PROBE / 2 else steps / 2, 5 * steps
    else:
        count = (known.modes if known else count_modes)(int(steps))
        terms, stored = 1 if known and finite_mean else count, 4 * count
    seconds = steps * sites * (terms * _PER_TERM + jumps * _PER_JUMP) + kinds * steps * _PER_KERNEL_TERM
    seconds += kinds * _PER_FIT * (method == "fast")
    return Cost(seconds, 8 * (sites * (stored + len(walk.times)) + 16 * steps * bool(kinds)))


def last_step(walk: LatticeWalk) -> int:
    """The number of steps for which a history must hold."""
    if (steps := max(*walk.steps, 1)) > MAX_STEPS:
        cause = f"{float(steps):.3g} steps are over the limit of {MAX_STEPS:.3g} for stepping"
        raise InputError(cause, "Use fewer sites, or solve with the method contour.")
    return steps


def _run(
    walk: LatticeWalk, routine: Routine, arrays: dict[str, np.ndarray], terms: int, progress: bool
) -> np.ndarray:
    advance = compiled_advance(routine)
    arrays |= {"hop": walk.leave[:, None] * walk.probability, "landing": walk.target}
    arrays |= {"mass": walk.start.astype(float), "change": np.zeros(walk.grid.size + 1)}
    arrays = {name: _aligned(array) for name, array in arrays.items()}
    mass = arrays["mass"]
    chunk = max(1, _CHUNK // (mass.size * (terms + 8 * walk.target.shape[1])))

    def work(steps: int) -> float:
        """The terms summed so far: the direct method has only as many as it has taken steps."""
        growing = min(steps, terms) if routine is direct_step() else 0
        return growing**2 / 2 + (steps - growing) * terms

    done, found = 0, {}
    with progress_bar("Stepping", work(last_step(walk)), progress) as report:
        for wanted in sorted(walk.steps):
            while done < wanted:
                last = min(done + chunk, wanted)
                advance({**arrays, "first": done, "last": last})
                report(work(last) - work(done))
                done = last
            found[wanted] = mass.copy()
    return np.array([found[steps] for steps in walk.steps])


def _aligned(array: np.ndarray) -> np.ndarray:
    """A copy that begins on a cache line, so that no vector straddles two. That is a third faster."""
    block = np.empty(array.nbytes + _CACHE_LINE, dtype=np.uint8)
    first = -block.ctypes.data % _CACHE_LINE
    copy = block[first : first + array.nbytes].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy
