"""Measure every comparison, or those of the topics named, and print one Markdown table.

    python benchmarks/run.py [TOPIC...]

A topic is a file in this folder that defines `rows()`. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

from measure import Row

HEADER = ("Work", "Time", "Error", "Against", "Its time", "Its error", "Measured", "Target", "")


def topics() -> list[str]:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return [file.stem for file in files if "\ndef rows(" in file.read_text(encoding="utf-8")]


def rows_of(topic: str) -> list[Row]:
    return list(import_module(topic).rows())


def cells(row: Row) -> tuple[str, ...]:
    bound = "at most " if row.at_most else "at least "
    return (
        row.work,
        _seconds(row.seconds),
        _error(row.error),
        row.against,
        _seconds(row.peer_seconds),
        _error(row.peer_error),
        _amount(row.figure, row.unit),
        "" if row.target is None else bound + _amount(row.target, row.unit),
        {True: "met", False: "**missed**", None: ""}[row.met],
    )


def _seconds(seconds: float | None) -> str:
    if seconds is None:
        return ""
    return _amount(seconds, "s") if seconds >= 0.1 else _amount(1000 * seconds, "ms")


def _error(error: float | None) -> str:
    return "" if error is None else f"{error:.0e}"


def _amount(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    return f"{float(f'{value:.3g}'):,g}" + (unit if unit == "×" else f" {unit}").rstrip()


def _print(line: tuple[str, ...]) -> None:
    print(f"| {' | '.join(line)} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description="Print the benchmarks as a Markdown table.")
    parser.add_argument("topic", nargs="*", help=f"any of: {', '.join(topics())}")
    chosen = parser.parse_args().topic or topics()
    if unknown := set(chosen) - set(topics()):
        parser.error(f"there is no topic {', '.join(sorted(unknown))}")

    machine = f"{platform.machine()}, {os.cpu_count()} cores, {platform.system()}"
    print(f"{machine}, Python {platform.python_version()}\n")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command line does.
    _print(HEADER)
    _print(("---",) * len(HEADER))
    missed = False
    for topic in chosen:
        # A fresh process, so that no topic inherits another's memory or warm caches.
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            for row in process.submit(rows_of, topic).result():
                _print(cells(row))
                missed |= row.met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
