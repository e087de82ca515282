"""The command line: it finds the commands, and turns an input error into exit status 2."""

from __future__ import annotations

import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from derive.errors import InputError
from derive.version import VERSION

COMMANDS = ("paper", "check", "derive", "emit", "solve", "simulate", "verify", "import_", "examples")

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

for _name in COMMANDS:
    app.command(_name.rstrip("_"))(import_module(f"vofde._commands.{_name}").command)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"vofde {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Verify derivations and solvers that lead from random walks to fractional diffusion equations.

    Exit status: 0, all is as expected; 1, a check failed or stayed undecided; 2, the input is wrong.
    """


def main() -> None:
    # The matrices are small, and on busy cores the threads of BLAS cost far more than they gain.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="vofde")
    except InputError as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(2)
    except MemoryError:
        typer.echo("error: the run is out of memory\n  Use fewer sites, times or steps.", err=True)
        sys.exit(2)
