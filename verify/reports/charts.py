"""The plot of a solver check."""

from __future__ import annotations

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from verify.verdict import Plot


def chart(plot: Plot) -> Figure:
    with rc_context({"font.size": 9, "axes.spines.top": False, "axes.spines.right": False}):
        picture = Figure(figsize=(5.4, 2.9), layout="constrained")
        axes = picture.subplots()
        for series in plot.series:
            if series.predicted:
                axes.plot(series.x, series.y, "--", color="0.4", linewidth=1, label=series.label)
            else:
                axes.plot(series.x, series.y, "o-", markersize=4, linewidth=1.2, label=series.label)
        if plot.logarithmic:
            axes.set(xscale="log", yscale="log")
            for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
                axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter(NullFormatter())
        else:
            axes.set_ylim(0, 1.2 * axes.get_ylim()[1])
        axes.set(xlabel=plot.x_label, ylabel=plot.y_label)
        axes.grid(color="0.92")
        axes.legend(frameon=False)
    return picture
