"""`vofde emit`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer


def command(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="The model file.")],
    target: Annotated[str, typer.Option(metavar="numpy|numba|c|fortran", help="The language.")],
    main: Annotated[
        bool, typer.Option("--main", help="Add a driver that prints the CSV that solve writes.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it; by default, standard output.")
    ] = None,
) -> None:
    """Generate a standalone solver for the model's walk."""
    from derive.files import write_text
    from derive.model.reader import load_model
    from numerics.output import require_apart
    from numerics.stepping.emit import emit

    loaded = load_model(model)
    if out is not None:
        require_apart(out, loaded)
    source = emit(loaded, target=target, main=main)
    if out is None:
        typer.echo(source, nl=False)
    else:
        write_text(out, source)
