"""Pictures of a result: densities in one dimension, heat maps in two, slices in three."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

#: A result with more times than this is shown at evenly spread ones.
MAX_CURVES = 10
MAX_PANELS = 6
#: On a finer lattice than this, sites get no marks of their own.
MAX_MARKED_SITES = 60
PANEL_INCHES = 3.1

_WALKS = {"dtrw": "Discrete-time walk", "ctrw": "Continuous-time walk", "pde": "Limit equation"}
# Without a date, the same result gives the same bytes.
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def plot(result: Dataset) -> Figure:
    """The picture that suits the number of dimensions of `result`."""
    figure = (_curves, _heat_maps, _slices)[result["density"].ndim - 2](result)
    walkers = f", {result.attrs['walkers']:,} walkers" if "walkers" in result.attrs else ""
    figure.suptitle(f"{_WALKS[result.attrs['of']]} ({result.attrs['method']}{walkers})", fontsize="medium")
    return figure


def render(figure: Figure, kind: str) -> bytes:
    """The figure as the bytes of a png, pdf or svg file."""
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "vofde"}):
        figure.savefig(buffer, format=kind, dpi=150, metadata=_UNDATED.get(kind))
    return buffer.getvalue()


def draw_densities(axes: Axes, result: Dataset, *, legend: bool = True) -> None:
    """One curve per time: solid for a solution, dashed with two standard errors for a simulation."""
    x = result["x"].values
    marked = x.size <= MAX_MARKED_SITES
    for index, moment in enumerate(_moments(result, MAX_CURVES)):
        density = moment["density"].values
        style: dict[str, Any] = {"color": f"C{index}", "label": _time_label(moment) if legend else None}
        if "stderr" not in moment:
            axes.plot(x, density, marker="o" if marked else None, markersize=3.5, linewidth=1.3, **style)
            continue
        error = 2 * moment["stderr"].values / result.attrs["cell_volume"]
        axes.errorbar(x, density, error if marked else None, linestyle="--", linewidth=1, capsize=2, **style)
        if not marked:
            axes.fill_between(x, density - error, density + error, color=style["color"], alpha=0.2, lw=0)
    axes.set(xlabel="x", ylabel="density")
    axes.spines[["top", "right"]].set_visible(False)
    if legend:
        axes.legend(frameon=False)


def _curves(result: Dataset) -> Figure:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    draw_densities(figure.subplots(), result)
    return figure


def _heat_maps(result: Dataset) -> Figure:
    moments = _moments(result, MAX_PANELS)
    rows = 1 if len(moments) <= 3 else 2
    figure, grid = _panels(rows, -(-len(moments) // rows))
    for axes, moment in zip(grid.flat, moments, strict=False):
        _heat_map(axes, moment["density"], _time_label(moment))
    for axes in grid.flat[len(moments) :]:
        axes.remove()
    return figure


def _slices(result: Dataset) -> Figure:
    """For each time, the three planes through the site of highest density."""
    moments = _moments(result, MAX_PANELS)
    figure, grid = _panels(len(moments), 3)
    for row, moment in zip(grid, moments, strict=True):
        density = moment["density"]
        peak = dict(zip(density.dims, np.unravel_index(density.values.argmax(), density.shape), strict=True))
        for axes, normal in zip(row, "zyx", strict=True):
            plane = density.isel({normal: peak[normal]})
            _heat_map(axes, plane, f"{_time_label(moment)}, {normal} = {plane[normal].item():.4g}")
    return figure


def _panels(rows: int, columns: int) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=(1.25 * PANEL_INCHES * columns, PANEL_INCHES * rows + 0.3), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def _heat_map(axes: Axes, plane: DataArray, title: str) -> None:
    across, up = plane.dims
    mesh = axes.pcolormesh(plane[across].values, plane[up].values, plane.values.T, rasterized=True)
    axes.set(xlabel=across, ylabel=up)
    axes.set_title(title, fontsize="medium")
    axes.figure.colorbar(mesh, ax=axes, label="density")


def _moments(result: Dataset, most: int) -> Sequence[Dataset]:
    count = result.sizes["t"]
    return [result.isel(t=index) for index in np.linspace(0, count - 1, min(count, most)).round().astype(int)]


def _time_label(moment: Dataset) -> str:
    return f"t = {moment['t'].item():g}"
