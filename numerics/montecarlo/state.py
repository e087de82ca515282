"""The arrays that the compiled walk reads and writes. The site one past the last holds the absorbed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

LANES = 256


class WaitTable(NamedTuple):
    """How long a walker waits at each site: e^log_scale times a draw.

    With no `hazard` the draw is Mittag-Leffler of the site's `order`. Otherwise it is the age at which
    −log Ψ, given at the knots `log_age` in row `kind` of the flat `hazard`, reaches an exponential variate.
    """

    log_scale: np.ndarray
    order: np.ndarray
    kind: np.ndarray
    log_age: np.ndarray
    hazard: np.ndarray
    discrete: bool


class MoveTable(NamedTuple):
    """Where a walker goes, by the alias method: each site has `slots` slots with two outcomes each.

    A number u, uniform on (0, slots), picks slot ⌊u⌋, and its second outcome if u is over the slot's `cut`.
    An outcome leads to `target`, and goes `laps` times round each axis if any wall is periodic.
    """

    slots: int
    cut: np.ndarray
    target: np.ndarray
    laps: np.ndarray


class Batch(NamedTuple):
    """Each walker's first counter and site, and, as they become known, its site and laps at each time."""

    stream: np.ndarray
    origin: np.ndarray
    times: np.ndarray
    site: np.ndarray
    laps: np.ndarray


class Lanes(NamedTuple):
    """The walkers in flight. `clock` is when the wait ends, `due` the next time to be recorded."""

    walker: np.ndarray
    stream: np.ndarray
    site: np.ndarray
    laps: np.ndarray
    clock: np.ndarray
    due: np.ndarray
    deadline: np.ndarray


def first_lanes(batch: Batch) -> Lanes:
    """Lanes that hold the first walkers of a batch, repeated if there are too few."""
    return Lanes(
        walker=np.arange(LANES, dtype=np.int64),
        stream=np.resize(batch.stream[:LANES], LANES),
        site=np.resize(batch.origin[:LANES], LANES),
        laps=np.zeros((LANES, batch.laps.shape[2]), np.int64),
        clock=np.zeros(LANES),
        due=np.zeros(LANES, np.int64),
        deadline=np.full(LANES, batch.times[0]),
    )
