"""The report for scripts. Keys may be added; `format` rises if one ever changes its meaning."""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from typing import Any

from derive.version import VERSION
from verify.verdict import Report, Step

FORMAT = 1


def to_json(report: Report, *, strict: bool = False) -> str:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "title": report.title,
        "passed": report.passed(strict),
        "counts": report.counts(),
        "steps": [_step(step, strict) for step in report.steps],
        "not_applicable": [asdict(omission) for omission in report.not_applicable],
    }
    return json.dumps(_finite(document), indent=2, allow_nan=False)


def _step(step: Step, strict: bool) -> dict[str, Any]:
    always = {"id": step.id, "verdict": step.verdict, "reason": step.reason, "passed": step.passed(strict)}
    return always | {key: value for key, value in asdict(step).items() if value}


def _finite(value: Any) -> Any:
    """JSON has neither NaN nor infinity, so they become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
