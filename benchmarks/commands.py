"""Whole commands, each in a new process, with a cache that begins empty."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import Row, best_time

FIGURE_1 = Path(__file__).parent.parent / "examples" / "figure1.toml"


def timed(folder: str, *arguments: str | Path, repeats: int = 1) -> tuple[float, int]:
    """The seconds that a command takes, and its exit status."""
    command = [sys.executable, "-m", "vofde", *map(str, arguments)]
    environment = {**os.environ, "VOFDE_CACHE": str(Path(folder, "cache"))}

    def run() -> int:
        return subprocess.run(command, cwd=folder, env=environment, capture_output=True).returncode

    return best_time(run, repeats)


def within(target: float, work: str, seconds: float, status: int, first: float | None = None) -> Row:
    """A command that fails has missed its target, however quick it was."""
    work += f", which exited with {status}" if status else ""
    figure, against = float("inf") if status else seconds, "" if first is None else "the first"
    return Row(work, against, seconds, first, figure=figure, target=target, unit="s", at_most=True)


def cached_files(folder: str) -> set[tuple[Path, int]]:
    return {(file, file.stat().st_mtime_ns) for file in Path(folder, "cache").rglob("*") if file.is_file()}


def second_solve(method: str) -> Row:
    with TemporaryDirectory() as folder:
        solve = "solve", FIGURE_1, "--method", method, "--out", "figure1.csv"
        (first, _), before = timed(folder, *solve), cached_files(folder)
        second = timed(folder, *solve, repeats=3)
        rebuilt = len(cached_files(folder) - before)
    work = f"A second `solve` of figure 1 by `{method}` ({rebuilt} cache files written again)"
    return within(2, work, *second, first)


def rows() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        yield within(0.3, "`vofde --help`", *timed(folder, "--help", repeats=5))
        yield from map(second_solve, ("auto", "fast"))
        yield within(60, "`vofde paper`, compilation included", *timed(folder, "paper", "--out", "report"))
