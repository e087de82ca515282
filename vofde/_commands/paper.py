"""`vofde paper`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from verify.paper.review import Review


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for report.html.")] = Path("report"),
) -> None:
    """Audit the paper, reproduce its four figures, and write a report. It takes a minute or two."""
    from numerics.output import require_place_for

    page = out / "report.html"
    require_place_for(page)

    from derive.files import write_text
    from derive.model.reader import load_model
    from verify.paper.page import to_html
    from verify.paper.run import review
    from vofde._examples import EXAMPLES

    found = review([load_model(EXAMPLES / f"figure{number}.toml") for number in (1, 2, 3, 4)])
    write_text(page, to_html(found))
    _summarise(found)
    typer.echo(f"Wrote {page}.")
    if not found.passed():
        raise typer.Exit(1)


def _summarise(found: Review) -> None:
    """A line for each part, and one for each failure. The report has the rest."""
    from verify.reports.wording import outcome, printable, tally

    for name, report in (("Equations", found.audit), ("Figures", found.numbers), ("Solvers", found.solvers)):
        typer.echo(f"{name + ':':11}{tally(report)}.")
        for step in report.steps:
            if not step.passed():
                typer.secho(printable(f"  {step.id} failed: {outcome(step)}: {step.reason}"), fg="red")
    errata = [step.id for step in found.audit.steps if step.known_false and step.passed()]
    typer.echo(f"{'Errata:':11}{', '.join(errata) or 'none'}.")
