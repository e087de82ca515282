"""JUnit XML, which most CI services display: one test case per step."""

from __future__ import annotations

from xml.etree.ElementTree import Element, indent, tostring

from verify.reports.markup import element
from verify.reports.wording import explanation, grounds, outcome
from verify.verdict import Report, Step


def to_junit(report: Report, *, strict: bool = False) -> str:
    cases = [_case(step, report.title, strict) for step in report.steps]
    cases += [
        element(
            "testcase", element("skipped", message=omission.reason), name=omission.id, classname=report.title
        )
        for omission in report.not_applicable
    ]
    totals = {
        "tests": len(cases),
        "failures": sum(not step.passed(strict) for step in report.steps),
        "errors": 0,
    }
    suite = element("testsuite", *cases, name=report.title, skipped=len(report.not_applicable), **totals)
    root = element("testsuites", suite, **totals)
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'


def _case(step: Step, title: str, strict: bool) -> Element:
    summary = f"{outcome(step, strict)}: {step.reason}"
    failure = element("failure", explanation(step), message=summary, type=step.verdict)
    return element(
        "testcase",
        None if step.passed(strict) else failure,
        element("system-out", "\n".join([summary, *(f"{label}: {text}" for label, text in grounds(step))])),
        name=step.id,
        classname=step.file or title,
        file=step.file,
        line=step.line,
    )
