"""`vofde examples`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(help="Where to put them. A file that is there is kept.")] = Path(
        "examples"
    ),
) -> None:
    """Copy the example models and derivations, and the audit of the paper, into a folder."""
    from derive.files import read_text, write_text
    from verify.checker.run import AUDIT
    from vofde._examples import EXAMPLES

    targets = {path: folder / path.name for path in sorted(EXAMPLES.iterdir()) if path.is_file()}
    for source, target in (targets | {path: folder / "audit" / path.name for path in AUDIT}).items():
        if target.exists():
            typer.echo(f"kept  {target}")
        else:
            write_text(target, read_text(source))
            typer.echo(f"wrote {target}")
