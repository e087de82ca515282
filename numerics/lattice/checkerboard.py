"""The pattern of a walker that must move at every step, and so is on even and odd sites in turn."""

from __future__ import annotations

import warnings

import numpy as np

from numerics.lattice.walk import LatticeWalk

#: The share of the mass that may alternate from site to site without remark.
_NOTICEABLE = 1e-3


def warn_of_checkerboard(walk: LatticeWalk, mass: np.ndarray) -> None:
    """Warn if the walk all but always moves, and `mass`, of shape (times, sites), shows it."""
    if (walk.leave * (walk.alpha > 0.95)).max() < 0.9:
        return
    mass = mass.reshape(-1, *walk.grid.shape)
    alternating = mass
    for axis, sites in enumerate(walk.grid.shape, start=1):
        if sites > 4:  # A fourth difference keeps what alternates, and takes away what is smooth.
            alternating = np.diff(alternating, 4, axis=axis) / 16
    if alternating is mass:
        return
    sign = (-1.0) ** np.indices(alternating.shape[1:]).sum(axis=0)
    for time, steps, pattern, whole in zip(walk.times, walk.steps, alternating, mass, strict=True):
        if steps > 1 and abs((sign * pattern).mean()) > _NOTICEABLE * whole.mean() > 0:
            warnings.warn(
                f"at t = {time:g} the mass alternates from site to site, since the walker moves at nearly "
                "every step. More sites will not cure that; dt_fraction = 0.5 under [walk] will.",
                stacklevel=3,
            )
            return
