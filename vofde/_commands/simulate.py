"""`vofde simulate`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

import typer

from derive.errors import InputError, Place


def command(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A model file.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The result: .csv, .nc, .png, .pdf or .svg.")],
    of: Annotated[
        str, typer.Option(metavar="ctrw|dtrw", help="The walk in continuous time, or in discrete steps.")
    ] = "ctrw",
    walkers: Annotated[str, typer.Option(metavar="N", help="How many, such as 50000 or 1e7.")] = "100000",
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="Fixes the counts. Without it, one is drawn and shown.")
    ] = None,
    threads: Annotated[int | None, typer.Option(metavar="K", help="By default, one per core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
    ] = None,
    trajectories: Annotated[
        int, typer.Option(metavar="N", help="Keep the paths of the first N walkers, in a .nc file.")
    ] = 0,
    force: Annotated[bool, typer.Option("--force", help="Run whatever the time and memory.")] = False,
) -> None:
    """Count random walkers at each site and time, and give their mean square displacement."""
    from derive.model.reader import load_model
    from numerics.output import require_apart, require_writable, save

    require_writable(out)
    if trajectories and out.suffix.lower() != ".nc":
        raise InputError("only a .nc file can hold trajectories", "End its name with .nc.", Place(str(out)))
    require_apart(out, loaded := load_model(model))

    from numerics.montecarlo.simulate import simulate

    result = simulate(
        loaded,
        of=of,
        walkers=_count(walkers),
        seed=seed,
        threads=threads,
        scheduler=scheduler,
        trajectories=trajectories,
        force=force,
        progress=True,
    )
    save(result, out)
    typer.echo(f"Wrote {out}: {result.attrs['walkers']:,} walkers, seed {result.attrs['seed']}.")
    typer.echo(f"{'t':>12}  mean square displacement")
    for t, msd, error in zip(*(result[name].values for name in ("t", "msd", "msd_stderr")), strict=True):
        typer.echo(f"{t:12g}  {msd:.6g} ± {error:.2g}")


def _count(walkers: str) -> float:
    """A number as it was typed. 10.000 means ten to some people, and ten thousand to others."""
    if re.fullmatch(r"\d+(\.\d+)?[eE]\+?\d+|\d+(_\d+)*(\.0)?", walkers.strip()):
        return float(walkers)
    raise InputError(f"walkers is {walkers!r}", "Give a whole number with no separators, as in 10000 or 1e4.")
