"""`vofde solve`."""

from __future__ import annotations

import os
import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer


def command(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A model file.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A .csv, .nc, .png, .pdf or .svg file. Without it, CSV is printed."
        ),
    ] = None,
    of: Annotated[
        str,
        typer.Option(
            metavar="dtrw|ctrw|pde",
            help="The discrete walk, the continuous-time walk, or the limit equation.",
        ),
    ] = "dtrw",
    method: Annotated[
        str,
        typer.Option(
            metavar="auto|direct|fast|contour", help="auto is the cheapest that meets the tolerance."
        ),
    ] = "auto",
    tolerance: Annotated[
        float,
        typer.Option(metavar="ERROR", help="Allowed in a site's mass; for pde, relative to the density."),
    ] = 1e-10,
    digits: Annotated[
        int | None, typer.Option(metavar="N", help="Give the mass to N decimal places, on a small lattice.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Run even if it takes hours or all the memory.")
    ] = False,
) -> None:
    """Solve a walk or its limit equation deterministically, with an error estimate."""
    from derive.model.reader import load_model
    from numerics.output import csv_lines, require_apart, require_writable, save
    from numerics.solve import solve

    loaded = load_model(model)
    if out is not None:
        require_writable(out)
        require_apart(out, loaded)
    try:
        with warnings.catch_warnings(record=True) as remarks:
            result = solve(
                loaded, of=of, method=method, tolerance=tolerance, digits=digits, force=force, progress=True
            )
    except KeyboardInterrupt:
        # SuperLU may still be at work in a thread, and a normal exit would free its memory under it.
        os._exit(130)
    for remark in remarks:
        typer.echo(f"warning: {remark.message}", err=True)
    if out is None:
        sys.stdout.writelines(csv_lines(result))
    else:
        save(result, out)
    measure = "density" if result.attrs["of"] == "pde" else "mass"
    error = f"below 1e-{digits}" if digits else f"{result['error'].values.max():.1e}"
    summary = f"{result.attrs['of']} by {result.attrs['method']}; estimated error in {measure} {error}"
    typer.echo(summary if out is None else f"Wrote {out}: {summary}", err=out is None)
