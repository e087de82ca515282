"""Inverting the transform, against pycaputo, against itself on a smaller lattice, and against `spsolve`."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator

import numpy as np
from measure import Row, best_time
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode.caputo import BackwardEuler
from pycaputo.stepping import evolve
from scipy.linalg import solve_banded
from scipy.sparse import diags_array
from scipy.sparse.linalg import spsolve

from derive.model.reader import as_model
from derive.model.spec import Model
from numerics.inversion.contour import invert
from numerics.inversion.talbot import SIZES
from numerics.lattice.discretise import discretise
from numerics.lattice.walk import LatticeWalk
from numerics.solve import solve

PEER_STEPS = 500


def figure_1(sites: int, times: list[float], dimension: int = 1) -> Model:
    """The medium of figure 1, on cells."""
    axes = "xyz"[:dimension]
    return as_model(
        {
            "medium": {"alpha": "0.8 + 0.1*x"},
            "lattice": {**{axis: [0, 1] for axis in axes}, "sites": sites},
            "run": {"start": "*".join(f"delta({axis} - 0.5)" for axis in axes), "times": times},
        }
    )


def by_pycaputo(walk: LatticeWalk, banded: bool) -> np.ndarray:
    """Backward Euler on D^α w = p0 + A w, where p = p0 + A w."""
    matrix = walk.generator().toarray() * (walk.leave * walk.scale**-walk.alpha)

    class Banded(BackwardEuler):
        """Each implicit step as one tridiagonal solve, in place of pycaputo's general root finder."""

        def solve(self, t: float, y0: np.ndarray, c: np.ndarray, r: np.ndarray) -> np.ndarray:
            bands = [np.append(0, -c[:-1] * matrix.diagonal(1)), 1 - c * matrix.diagonal()]
            return solve_banded(
                (1, 1), [*bands, np.append(-c[1:] * matrix.diagonal(-1), 0)], r + c * walk.start
            )

    dt = walk.times[0] / PEER_STEPS
    method = (Banded if banded else BackwardEuler)(
        ds=tuple(CaputoDerivative(alpha) for alpha in walk.alpha),
        control=make_fixed_controller(dt, tstart=0.0, nsteps=PEER_STEPS),
        source=lambda t, w: walk.start + matrix @ w,
        source_jac=lambda t, w: matrix,
        y0=(np.zeros(walk.grid.size),),
    )
    *_, last = (event for event in evolve(method, dtinit=dt) if isinstance(event, StepCompleted))
    return walk.start + matrix @ last.y


def against_pycaputo() -> Iterator[Row]:
    model = figure_1(101, [0.5])
    walk, truth = discretise(model, discrete=False), solve(model, of="ctrw", digits=18)["density"].values[0]
    seconds, ours = best_time(lambda: solve(model, of="ctrw"), repeats=50)
    error = np.abs(ours["density"].values[0] - truth).max()
    for banded, peer in (
        (False, "pycaputo, backward Euler, 500 steps"),
        (True, "the same, given a tridiagonal solver"),
    ):
        peer_seconds, mass = best_time(lambda banded=banded: by_pycaputo(walk, banded))
        peer_error = np.abs(mass / walk.grid.cell_volume - truth).max()
        work, target = "`--of ctrw`, 101 sites (error in density)", None if banded else 300
        yield Row(work, peer, seconds, peer_seconds, error, peer_error, peer_seconds / seconds, target)


def ten_times_the_sites() -> Iterator[Row]:
    small, large = (figure_1(sites, [0.5]) for sites in (1001, 10_001))
    (peer_seconds, peer), (seconds, ours) = (
        best_time(lambda model=model: solve(model, method="contour"), repeats=10) for model in (small, large)
    )
    work = f"`contour`, 10,001 sites, {discretise(large).steps[0]:.1e} steps (estimated error)"
    errors = ours["error"].item(), peer["error"].item()
    yield Row(work, "1,001 sites", seconds, peer_seconds, *errors, seconds / peer_seconds, 12, at_most=True)
    lost = np.abs(solve(figure_1(10_001, [0.5, 1e8]), method="contour")["mass"].sum("x") - 1).max().item()
    yield Row("The same: mass lost at t = 0.5 and 1e8", figure=lost, target=1e-12, unit="", at_most=True)


def by_spsolve(walk: LatticeWalk) -> np.ndarray:
    """One rule of Talbot's for each time: half our nodes, and so no error estimate."""
    moves = -walk.generator()

    def transform(s: complex) -> np.ndarray:
        u = -np.expm1(-s)
        holding = 1 / (walk.leave * (u**-walk.alpha - 1))
        return holding * spsolve((moves + diags_array(holding)).tocsc(), walk.start.astype(complex)) / u

    return np.array([invert(transform, steps, nodes=SIZES[0]) for steps in walk.steps])


def a_square() -> Iterator[Row]:
    model = figure_1(256, [0.1, 0.5, 10, 200], dimension=2)
    seconds, ours = best_time(lambda: solve(model, method="contour"), repeats=1)
    peer_seconds, mass = best_time(lambda: by_spsolve(discretise(model)), repeats=1)
    errors = ours["error"].max().item(), np.abs(mass - ours["mass"].values.reshape(mass.shape)).max()
    work, peer = (
        "256 × 256 sites, four times (estimated error)",
        "`spsolve` at each node (difference from ours)",
    )
    yield Row(work, peer, seconds, peer_seconds, *errors, peer_seconds / seconds, 1)

    tracemalloc.start()
    solve(model, method="contour")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row("The same: peak memory in arrays", figure=peak / 1e6, target=2000, unit="MB", at_most=True)


def rows() -> Iterator[Row]:
    yield from against_pycaputo()
    yield from ten_times_the_sites()
    yield from a_square()
