"""A progress bar on standard error, for work that turns out to be long."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

QUIET_SECONDS = 0.5

Advance = Callable[[float], None]


@contextmanager
def progress_bar(description: str, total: float, show: bool = True) -> Iterator[Advance]:
    """A function to call with each amount of work done, out of `total`.

    The bar appears only on a terminal and only after `QUIET_SECONDS`, and it clears itself at the end.
    """
    if not (show and sys.stderr is not None and sys.stderr.isatty()):
        yield lambda amount: None
        return

    started = time.monotonic()
    done = 0.0
    draw: Advance | None = None

    def advance(amount: float) -> None:
        nonlocal done, draw
        done += amount
        if draw is None and time.monotonic() - started > QUIET_SECONDS:
            draw = stack.enter_context(_bar(description, total))
        if draw is not None:
            draw(done)

    with ExitStack() as stack:
        yield advance


@contextmanager
def _bar(description: str, total: float) -> Iterator[Advance]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(description), total=total)
        yield lambda done: bar.update(task, completed=done)
