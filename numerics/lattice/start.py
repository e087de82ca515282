"""The mass on each site at time 0."""

from __future__ import annotations

import math
from functools import reduce

import numpy as np

from derive.errors import InputError
from derive.model.fields import breaks
from derive.model.spec import Model
from derive.model.start import Source, density_at, sources
from numerics.lattice.grid import Grid, Line

#: A point this many spacings from a site is on it.
_SNAP = 1e-12


def start_mass(model: Model, grid: Grid) -> np.ndarray:
    """The start scaled to mass 1, less the part that absorbing walls take at once."""
    total, mass = 0.0, np.zeros(grid.size)
    for source in sources(model):
        points = [
            np.array([source.at[line.axis.name]]) if line.axis.name in source.at else line.positions
            for line in grid.lines
        ]
        if len(points) == 1 and not source.at:
            amount = _sampled_between_breaks(model, source, grid.lines[0])
        else:
            amount = _sampled(model, source, points)
        amount = amount * math.prod(line.spacing for line in grid.lines if line.axis.name not in source.at)
        total += amount.sum()
        mass += (amount * reduce(np.multiply.outer, [_shares(line, source) for line in grid.lines])).ravel()
    if not 0 < total < math.inf:
        remedy = "Use more sites, or write a narrow peak as a delta."
        raise InputError(f"the start has mass {total:g} on the sites", remedy, model.place("run.start"))
    return mass / total


def _sampled(model: Model, source: Source, points: list[np.ndarray]) -> np.ndarray:
    mesh = np.meshgrid(*points, indexing="ij")
    return np.broadcast_to(density_at(model, source, mesh), mesh[0].shape).astype(float)


def _sampled_between_breaks(model: Model, source: Source, line: Line) -> np.ndarray:
    """The value at each site, or the mean over the pieces of a cell that holds a jump or a kink."""
    positions, half = line.positions, line.spacing / 2
    edges = np.clip(np.append(positions - half, positions[-1] + half), line.axis.low, line.axis.high)
    inner = [point for point in breaks(model) if edges[0] < point < edges[-1]]
    cuts = np.union1d(edges, inner)
    wide = np.diff(cuts) > _SNAP * line.spacing
    widths, middles = np.diff(cuts)[wide], ((cuts[:-1] + cuts[1:]) / 2)[wide]
    cell = np.searchsorted(edges, middles) - 1
    whole = np.bincount(cell)[cell] == 1
    values = _sampled(model, source, [np.where(whole, positions[cell], middles)])
    return np.bincount(cell, values * (widths / np.bincount(cell, widths)[cell]))


def _shares(line: Line, source: Source) -> np.ndarray:
    """The part of a source that each site of a line keeps. A point is shared linearly."""
    if line.axis.name not in source.at:
        return (np.minimum(line.clearance(0), line.clearance(1)) > 0).astype(float)
    index = (source.at[line.axis.name] - line.axis.low) / line.spacing - line.inset
    if abs(index - round(index)) <= _SNAP * max(1, abs(index)):
        index = round(index)
    below = math.floor(index)
    shares = np.zeros(line.sites)
    for site, share in ((below, below + 1 - index), (below + 1, index - below)):
        # Past an absorbing wall lies the negative image of the site inside it.
        image = not 0 <= site < line.sites and line.axis.walls[site > 0] == "absorbing"
        shares[line.fold(np.array(site))] += -share if image else share
    return np.maximum(shares, 0) * (np.minimum(line.clearance(0), line.clearance(1)) > 0)
