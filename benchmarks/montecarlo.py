"""Monte Carlo in figure 1's medium. An error is the largest in a site's mass, against the exact law."""

from __future__ import annotations

import math
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import Row, best_time
from numba import njit

from derive.model.reader import load_model
from derive.model.spec import Model
from numerics.lattice.discretise import discretise
from numerics.montecarlo.simulate import simulate
from numerics.solve import solve

WALKERS = 100_000


def figure_1(*times: float) -> Model:
    model = load_model(Path(__file__).parent.parent / "examples" / "figure1.toml")
    return replace(model, run=replace(model.require_run(), times=times))


@njit
def section_5(alpha, rest, dt, start, times, walkers):
    """Steps (i) to (iv) of the paper, one walker at a time, with the scale of the waits corrected."""
    np.random.seed(1)
    counts = np.zeros((times.size, alpha.size))
    for _ in range(walkers):
        site, clock, due = start, 0.0, 0
        while due < times.size:
            angle = alpha[site] * math.pi
            ratio = math.sin(angle) / math.tan(angle * np.random.random()) - math.cos(angle)
            clock -= dt * math.log(np.random.random()) * ratio ** (1 / alpha[site])
            while due < times.size and times[due] < clock:
                counts[due, site] += 1
                due += 1
            u = np.random.random()
            if u >= rest[site]:
                site = min(site + 1, alpha.size - 1) if u >= (1 + rest[site]) / 2 else max(site - 1, 0)
    return counts / walkers


def rows() -> Iterator[Row]:
    model = figure_1(0.1, 0.5, 10)
    exact, walk = solve(model, of="ctrw")["mass"].values, discretise(model)
    medium = walk.alpha, 1 - walk.leave, walk.dt, int(walk.start.argmax()), np.array(walk.times)

    def lanes(threads: int) -> tuple[float, float]:
        seconds, result = best_time(lambda: simulate(model, walkers=WALKERS, seed=1, threads=threads), 5)
        return seconds, abs(result["mass"].values - exact).max()

    section_5(*medium, 1)
    scalar_seconds, mass = best_time(lambda: section_5(*medium, WALKERS), 1)
    (one, error), (two, two_error) = lanes(1), lanes(2)
    work = f"Monte Carlo, figure 1 to t = 10, {WALKERS:,} walkers"
    against = "section 5's loop in scalar Numba"
    yield Row(work, against, one, scalar_seconds, error, abs(mass - exact).max(), scalar_seconds / one, 15)
    yield Row("The same on two threads", "one thread", two, one, two_error, error, one / two, 1.8)
    growth = peak_memory(50_000_000) / peak_memory(5_000_000)
    yield Row("Monte Carlo memory, 5e7 walkers", "5e6 walkers", figure=growth, target=1.1, at_most=True)


def peak_memory(walkers: int) -> int:
    model = figure_1(0.001, 0.002)
    tracemalloc.start()
    simulate(model, walkers=walkers, seed=1, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
