"""Alias tables, with which a jump costs the same however many offsets a walk has."""

from __future__ import annotations

import numpy as np

from numerics.lattice.walk import LatticeWalk
from numerics.montecarlo.state import MoveTable


def move_table(walk: LatticeWalk, leave: np.ndarray) -> MoveTable:
    """Where a walker goes when its wait ends, if it leaves its site with probability `leave`."""
    size = walk.grid.size
    probability, target, offsets = leave[:, None] * walk.probability, walk.target, walk.offsets
    if (leave < 1).any():
        probability = np.column_stack([probability, 1 - leave])
        target = np.column_stack([target, np.arange(size)])
        offsets = np.vstack([offsets, np.zeros_like(offsets[0])])
    slots = len(offsets)
    keep, alias = alias_table(probability)
    own = np.broadcast_to(np.arange(slots), alias.shape)
    move = np.stack([own, alias], axis=2).reshape(size, 2 * slots)
    laps = _with_absorbed(_laps(walk, offsets, move), 0)
    return MoveTable(
        slots=slots,
        cut=_with_absorbed(own + keep, 0).ravel(),
        target=_with_absorbed(np.take_along_axis(target, move, axis=1), size).astype(np.uint32).ravel(),
        laps=laps.reshape(2 * slots * (size + 1), laps.shape[2]),
    )


def alias_table(probability: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row and slot, the chance of keeping the slot's own outcome, and the outcome taken if not.

    Each round fills the emptiest open slot of every row from the fullest.
    """
    rows, slots = np.arange(len(probability)), probability.shape[1]
    keep = probability * slots
    alias = np.tile(np.arange(slots), (len(rows), 1))
    filled = np.zeros(keep.shape, bool)
    for _ in range(slots - 1):
        emptiest = np.where(filled, np.inf, keep).argmin(axis=1)
        filled[rows, emptiest] = True
        fullest = np.where(filled, -np.inf, keep).argmax(axis=1)
        alias[rows, emptiest] = fullest
        keep[rows, fullest] -= 1 - keep[rows, emptiest]
    return keep, alias


def _laps(walk: LatticeWalk, offsets: np.ndarray, move: np.ndarray) -> np.ndarray:
    """How often each outcome goes round each axis. Without a periodic wall the last dimension is empty."""
    grid = walk.grid
    wraps = any(line.periodic for line in grid.lines)
    laps = np.zeros((*move.shape, len(grid.lines) * wraps), np.int32)
    for axis, line in enumerate(grid.lines):
        if line.periodic:
            index = grid.spread(axis, np.arange(line.sites))
            laps[..., axis] = (index[:, None] + offsets[move, axis]) // line.sites
    return laps


def _with_absorbed(per_site: np.ndarray, value: float) -> np.ndarray:
    return np.concatenate([per_site, np.full_like(per_site[:1], value)])
