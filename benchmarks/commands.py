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


def seconds_of(folder: str, *arguments: str | Path, repeats: int = 1) -> float:
    command = [sys.executable, "-m", "vofde", *map(str, arguments)]
    environment = {**os.environ, "VOFDE_CACHE": str(Path(folder, "cache"))}
    return best_time(
        lambda: subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True), repeats
    )[0]


def cached_files(folder: str) -> set[tuple[Path, int]]:
    return {(file, file.stat().st_mtime_ns) for file in Path(folder, "cache").rglob("*") if file.is_file()}


def rows() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        seconds = seconds_of(folder, "--help", repeats=5)
        yield Row("`vofde --help`", seconds=seconds, figure=seconds, target=0.3, unit="s", at_most=True)
    for method in ("auto", "fast"):
        with TemporaryDirectory() as folder:
            solve = "solve", FIGURE_1, "--method", method, "--out", "figure1.csv"
            first, before = seconds_of(folder, *solve), cached_files(folder)
            seconds = seconds_of(folder, *solve, repeats=3)
            rebuilt = len(cached_files(folder) - before)
            work = f"A second `solve` of figure 1 by `{method}` ({rebuilt} cache files written again)"
            yield Row(work, "the first", seconds, first, figure=seconds, target=2, unit="s", at_most=True)
    with TemporaryDirectory() as folder:
        seconds = seconds_of(folder, "paper", "--out", "report")
        yield Row(
            "`vofde paper`, compilation included",
            seconds=seconds,
            figure=seconds,
            target=60,
            unit="s",
            at_most=True,
        )
