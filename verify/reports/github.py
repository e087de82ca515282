"""Workflow commands, by which GitHub marks the line of each failed step."""

from __future__ import annotations

import os
from pathlib import Path

from verify.reports.wording import explanation, outcome, printable
from verify.verdict import Report, Step

_IN_MESSAGE = {"%": "%25", "\n": "%0A"}
_IN_PROPERTY = _IN_MESSAGE | {":": "%3A", ",": "%2C"}


def to_annotations(report: Report, *, strict: bool = False) -> list[str]:
    return [_annotation(step, strict) for step in report.steps if not step.passed(strict)]


def _annotation(step: Step, strict: bool) -> str:
    properties = {
        "file": step.file and _within_workspace(step.file),
        "line": step.line,
        "title": f"{step.id}: {outcome(step, strict)}",
    }
    listed = ",".join(
        f"{key}={_escape(str(value), _IN_PROPERTY)}" for key, value in properties.items() if value
    )
    return f"::error {listed}::{_escape(explanation(step), _IN_MESSAGE)}"


def _within_workspace(file: str) -> str:
    """GitHub finds a file by its path from the top of the checkout, whatever the working directory."""
    path, top = Path(file).resolve(), Path(os.environ.get("GITHUB_WORKSPACE", ".")).resolve()
    return path.relative_to(top).as_posix() if path.is_relative_to(top) else file


def _escape(text: str, table: dict[str, str]) -> str:
    return printable(text).translate(str.maketrans(table))
