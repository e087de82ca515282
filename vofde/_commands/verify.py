"""`vofde verify`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from derive.errors import InputError
from vofde._reporting import Html, Json, Junit, Verbose, deliver


def command(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A model file.")],
    solver: Annotated[
        str | None,
        typer.Option(metavar="'CMD {job} {out}'", help="Judge this program, in place of vofde's solvers."),
    ] = None,
    order: Annotated[float, typer.Option(help="The order in dx that --solver must reach.")] = 1,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time limit for each run of --solver.")
    ] = 60,
    seed: Annotated[int, typer.Option(help="The seed for the Monte Carlo checks.")] = 0,
    json: Json = False,
    junit: Junit = None,
    html: Html = None,
    verbose: Verbose = False,
    manufacture: Annotated[
        str | None,
        typer.Option(metavar="P", help="Check nothing, but print the source term for the solution P(x, t)."),
    ] = None,
    target: Annotated[str, typer.Option(help="For --manufacture: numpy, numba, c or fortran.")] = "numpy",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For --manufacture: write the code here.")
    ] = None,
) -> None:
    """Hold vofde's solvers, or someone else's, against the derived limit equation."""
    if manufacture is not None:
        if solver or json or junit or html:
            raise InputError(
                "--manufacture writes code, and makes no report", "Run the checks in a second command."
            )
        _write_source(model, manufacture, target, out)
        return
    if out:
        raise InputError(
            "--out goes with --manufacture", "For a report, use --html FILE, --junit FILE or --json."
        )

    from verify.solvers.run import verify

    report = verify(model, solver=solver, order=order, timeout=timeout, seed=seed, progress=True)
    deliver(report, json=json, junit=junit, html=html, verbose=verbose)


def _write_source(model: Path, solution: str, target: str, out: Path | None) -> None:
    from derive.files import write_text
    from verify.solvers.manufactured import manufacture

    code = manufacture(model, solution, target=target)
    if out:
        write_text(out, code)
    else:
        typer.echo(code, nl=False)
