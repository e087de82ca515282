"""The options and the ending that `check` and `verify` share."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from verify.verdict import Report

Json = Annotated[bool, typer.Option("--json", help="Print the report as JSON, and nothing else.")]
Junit = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write JUnit XML.")]
Html = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a page that opens offline.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show every step with all its grounds.")]


def deliver(
    report: Report, *, json: bool, junit: Path | None, html: Path | None, verbose: bool, strict: bool = False
) -> None:
    """Print and write the report as asked, and exit with status 1 if it did not pass."""
    from derive.files import write_text
    from verify.reports.github import to_annotations
    from verify.reports.html import to_html
    from verify.reports.json import to_json
    from verify.reports.junit import to_junit
    from verify.reports.terminal import summarise

    if json:
        typer.echo(to_json(report, strict=strict))
    else:
        summarise(report, strict=strict, verbose=verbose)
    if os.environ.get("GITHUB_ACTIONS") == "true":
        for line in to_annotations(report, strict=strict):
            typer.echo(line, err=json)
    if junit:
        write_text(junit, to_junit(report, strict=strict))
    if html:
        write_text(html, to_html(report, strict=strict))
    if not report.passed(strict):
        raise typer.Exit(1)
