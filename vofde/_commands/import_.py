"""`vofde import`"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.tex", help="The paper's main file.")],
    declare: Annotated[
        list[str] | None,
        typer.Option("--declare", "-d", metavar="STATEMENT", help="A declaration, such as 'function P, r'."),
    ] = None,
    declarations: Annotated[
        Path | None, typer.Option(metavar="FILE.drv", help="A file of declarations.")
    ] = None,
) -> None:
    """Print a derivation file to start from, with the unread displays as comments."""
    from derive.errors import Place
    from derive.files import read_text
    from verify.checker.source import Line, split_statements
    from verify.latex.importer import import_latex

    lines = split_statements(read_text(declarations), str(declarations)) if declarations else []
    lines += [Line(text, Place("--declare")) for text in declare or () if text.strip()]
    typer.echo(import_latex(file, lines), nl=False)
