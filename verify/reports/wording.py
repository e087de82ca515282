"""What every format says about a step, as plain text."""

from __future__ import annotations

import re

from verify.verdict import Counterexample, Report, Step, Verdict

# Control characters steer a terminal, and XML cannot hold them, nor surrogates.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def place(step: Step) -> str:
    return ":".join(str(part) for part in (step.file, step.line) if part is not None)


def outcome(step: Step, strict: bool = False) -> str:
    """The verdict, and how it stands to the expected one where that is not plain."""
    if step.known_false:
        return "refuted, as expected" if step.passed() else f"{step.verdict}, but marked as false"
    if step.verdict is Verdict.SUPPORTED and strict:
        return "supported, but not proved"
    return step.verdict


def counterexample_rows(example: Counterexample) -> list[tuple[str, str]]:
    point = ", ".join(f"{name} = {value}" for name, value in example.point.items())
    error = example.error and example.error + (" (rigorous)" if example.rigorous else "")
    rows = [("at", point), ("left side", example.left), ("right side", example.right), ("error bound", error)]
    return [row for row in rows if row[1]]


def evidence(step: Step) -> list[tuple[str, str]]:
    """Labelled lines that show what went wrong in a step that fails or is refuted."""
    rows = [("claim", step.statement)] if step.statement else []
    if step.counterexample:
        rows += counterexample_rows(step.counterexample)
    rows += [("tolerance", f"{m.tolerance}: {m.why}") for m in step.measurements if not m.holds]
    return rows + ([("note", step.note)] if step.note else [])


def grounds(step: Step) -> list[tuple[str, str]]:
    """Labelled lines with all that the verdict rests on."""
    rows = [
        ("assuming", ", ".join(step.assumptions)),
        ("rests on", ", ".join(step.rests_on)),
        *(("argument", rule) for rule in step.argument),
        ("setting" if step.measurements else "witness", step.witness),
        *(("measured", f"{measurement}: {measurement.why}") for measurement in step.measurements),
    ]
    return [row for row in rows if row[1]]


def explanation(step: Step) -> str:
    """The reason and the evidence as one block of text."""
    return printable("\n".join([step.reason, *(f"{label}: {text}" for label, text in evidence(step))]))


def tally(report: Report) -> str:
    """Such as "12 proved, 2 refuted (1 as expected)"."""
    expected = sum(step.known_false and step.passed() for step in report.steps)
    parts = [
        f"{count} {verdict}"
        + (f" ({expected} as expected)" if verdict is Verdict.REFUTED and expected else "")
        for verdict, count in report.counts().items()
        if count
    ]
    if report.not_applicable:
        parts.append(f"{len(report.not_applicable)} not applicable")
    return ", ".join(parts) or "no steps"
