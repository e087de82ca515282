"""`vofde derive`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from derive.errors import InputError


def command(
    model: Annotated[Path, typer.Argument(help="A model file. Only [walk] is needed.", metavar="MODEL")],
    latex: Annotated[bool, typer.Option("--latex", help="Print a LaTeX document.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    drv: Annotated[bool, typer.Option("--drv", help="Print a derivation file for 'vofde check'.")] = False,
) -> None:
    """Show the derivation from a walk to its limit equation."""
    if latex + json + drv > 1:
        raise InputError("--latex, --json and --drv exclude each other", "Give one of them.")
    from derive.walks.api import derivation

    result = derivation(model)
    text = (
        result.to_latex() if latex else result.to_json() if json else result.to_drv() if drv else str(result)
    )
    encoding = sys.stdout.encoding or "utf-8"
    typer.echo(text.encode(encoding, "replace").decode(encoding))
