"""`vofde check`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from vofde._reporting import Html, Json, Junit, Verbose, deliver


def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE]...", help="Derivations, .drv or .tex. With none, the audit of the paper."
        ),
    ] = None,
    json: Json = False,
    junit: Junit = None,
    html: Html = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail steps that are supported but not proved.")
    ] = False,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", min=0.01, help="The time limit for each step.")
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", "-j", metavar="N", min=1, help="Steps at once; by default, one per core."),
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Check each step of a derivation, by a symbolic argument and a numeric witness."""
    from verify.checker.run import check

    limits: dict[str, Any] = {key: value for key, value in [("timeout", timeout), ("jobs", jobs)] if value}
    report = check(*files or (), progress=True, **limits)
    deliver(report, json=json, junit=junit, html=html, verbose=verbose, strict=strict)
