"""Stepping figure 1: the fast history against the direct sum, its growth, and generated C against Numba."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import Row, best_time

from derive.model.reader import load_model
from derive.model.spec import Model
from numerics.lattice.discretise import discretise
from numerics.lattice.walk import LatticeWalk
from numerics.stepping.emit import emit
from numerics.stepping.run import step

ROOT = Path(__file__).parent.parent
COMPILE = ("cc", "-std=c99", "-O2", "-Wall", "-Wextra", "-Werror")


def rows() -> Iterator[Row]:
    model = load_model(ROOT / "examples" / "figure1.toml")
    walk = discretise(model)
    for method in ("fast", "direct"):  # Compile, or load what was compiled.
        step(replace(walk, times=walk.times[:1]), method)
    yield _against_direct(walk)
    yield from _growth(walk)
    if shutil.which(COMPILE[0]):
        yield _c_against_numba(model)


def _against_direct(walk: LatticeWalk) -> Row:
    """The errors are against the reference table, which has 12 decimals."""
    table = np.genfromtxt(ROOT / "tests" / "data" / "figures.csv", delimiter=",", names=True)
    exact = table["dtrw"][table["figure"] == 1].reshape(len(walk.times), -1)
    seconds, fast = best_time(lambda: step(walk, "fast").mass, repeats=10)
    peer, direct = best_time(lambda: step(walk, "direct").mass, repeats=1)
    errors = (float(np.abs(mass - exact).max()) for mass in (fast, direct))
    return Row("`fast`, figure 1 to t = 200", "`direct`", seconds, peer, *errors, peer / seconds, 2000)


def _growth(walk: LatticeWalk) -> Iterator[Row]:
    longer = replace(walk, times=tuple(10 * time for time in walk.times))
    seconds, peer = (best_time(lambda run=run: step(run, "fast"), repeats=10)[0] for run in (longer, walk))
    work, against = "`fast`, figure 1 to t = 2,000", "itself to t = 200"
    yield Row(f"{work}: time", against, seconds, peer, figure=seconds / peer, target=13, at_most=True)
    yield Row(f"{work}: memory", against, figure=_peak(longer) / _peak(walk), target=1.3, at_most=True)


def _peak(walk: LatticeWalk) -> int:
    """Python allocates every array of a run, so tracemalloc sees them all."""
    tracemalloc.start()
    step(walk, "fast")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _c_against_numba(model: Model) -> Row:
    """The time of the C program includes its start and its printing. The error is their difference."""
    model = replace(model, run=replace(model.require_run(), times=(2000.0,)))
    walk = discretise(model)
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(folder, "solver.c"), Path(folder, "solver")
        source.write_text(emit(model, target="c", main=True))
        subprocess.run([*COMPILE, source, "-lm", "-o", program], check=True)
        seconds, printed = best_time(lambda: subprocess.check_output([program], text=True), repeats=7)
    peer, mass = best_time(lambda: step(walk, "fast").mass[0], repeats=7)
    error = float(np.abs(np.genfromtxt(printed.splitlines(), delimiter=",", names=True)["mass"] - mass).max())
    work = "Generated C at `-O2`, figure 1 to t = 2,000"
    return Row(work, "our Numba path", seconds, peer, error, figure=seconds / peer, target=1.2, at_most=True)
