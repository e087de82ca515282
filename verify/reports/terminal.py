"""A short summary for the terminal."""

from __future__ import annotations

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from verify.reports.wording import evidence, grounds, outcome, place, printable, tally
from verify.verdict import Report, Step


def summarise(report: Report, *, strict: bool = False, verbose: bool = False) -> None:
    """Print what was measured, refuted or failed, then the counts. `verbose` prints every step whole."""
    console = Console(highlight=False)
    for step in sorted(report.steps, key=lambda step: not verbose and not step.passed(strict)):
        remarkable = step.known_false or not step.passed(strict)
        if verbose:
            _show(console, step, strict, evidence(step) + grounds(step))
        elif remarkable or step.measurements:
            _show(console, step, strict, evidence(step) if remarkable else [])
    for omission in report.not_applicable:
        line = f"{omission.id}: not applicable: {omission.reason}"
        console.print(_text(console, line, "dim"), soft_wrap=True)
    failed = sum(not step.passed(strict) for step in report.steps)
    result = (f"{failed} failed", "bold red") if failed else ("Passed", "bold green")
    console.print(Text.assemble(result, ": ", tally(report), "."), soft_wrap=True)


def _show(console: Console, step: Step, strict: bool, rows: list[tuple[str, str]]) -> None:
    colour = "red" if not step.passed(strict) else "yellow" if step.known_false else "green"
    heading = Text.assemble(
        _text(
            console,
            f"{place(step)}: " if step.line and not (step.measurements and step.passed()) else "",
            "dim",
        ),
        _text(console, step.id, "bold"),
        ": ",
        (outcome(step, strict), colour),
        _text(console, f": {step.reason}" if step.reason else ""),
    )
    console.print(heading, soft_wrap=True)
    if rows:
        table = Table.grid(padding=(0, 2))
        table.add_column(style="dim", no_wrap=True)
        table.add_column(overflow="fold")
        for label, text in rows:
            table.add_row(label, _text(console, text))
        console.print(Padding(table, (0, 0, 1, 4), expand=False))


def _text(console: Console, text: str, style: str = "") -> Text:
    """One line that is never read as markup or as a command to CI, in characters that this terminal has."""
    line = printable(text).replace("\n", " ").replace("::", ": :")
    return Text(line.encode(console.encoding, "backslashreplace").decode(console.encoding), style)
