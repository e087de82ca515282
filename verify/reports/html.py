"""One HTML file that opens offline, and the parts from which longer reports are put together."""

from __future__ import annotations

import re
from importlib.resources import files
from itertools import groupby
from pathlib import PurePath
from urllib.parse import quote
from xml.etree.ElementTree import Element, tostring

from derive.version import VERSION
from verify.reports.markup import Child, element, figure, mathematics, table
from verify.reports.wording import counterexample_rows, grounds, outcome
from verify.verdict import Report, Step, Verdict

MEANINGS = {
    Verdict.PROVED: "a symbolic argument, and a numeric witness that agrees",
    Verdict.SUPPORTED: "the numbers agree, with no symbolic argument",
    Verdict.REFUTED: "a counterexample, or a shown divergence",
    Verdict.UNDECIDED: "neither shown nor refuted",
    Verdict.DEFINITION: "introduces a name and claims nothing",
}
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def to_html(report: Report, *, strict: bool = False) -> str:
    parts = counts(report, strict=strict), findings(report, strict=strict), steps(report, strict=strict)
    return page(report.title, *parts)


def page(title: str, *parts: Child) -> str:
    """The whole document, with a link to each section. It runs no script and loads nothing."""
    main = element("main", *parts)
    headings = list(main.iter("h2"))
    for number, heading in enumerate(headings, 1):
        heading.set("id", f"part-{number}")
    links = [element("a", "".join(h.itertext()), href=f"#{h.get('id')}") for h in headings]
    head = element(
        "head",
        element("meta", charset="utf-8"),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("meta", **{"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        element("title", title),
        element("style", files("verify.reports").joinpath("report.css").read_text(encoding="utf-8")),
    )
    header = element("header", element("h1", title), element("nav", *links) if len(links) > 1 else None)
    body = element("body", header, main, element("footer", f"Made by vofde {VERSION}."))
    return f"<!DOCTYPE html>\n{tostring(element('html', head, body, lang='en'), 'unicode', 'html')}\n"


def section(title: str, *children: Child) -> Element:
    return element("section", element("h2", title), *children)


def counts(report: Report, *, strict: bool = False) -> Element:
    """Whether the run passed, and how many steps have each verdict."""
    failed, total = sum(not step.passed(strict) for step in report.steps), len(report.steps)
    sentence = (
        f"Failed: {failed} of {total} steps." if failed else "Passed: every verdict is the expected one."
    )
    tiles = [
        element(
            "li",
            element("b", str(count)),
            element("span", verdict),
            element("small", MEANINGS[verdict]),
            class_=verdict if count else "none",
        )
        for verdict, count in report.counts().items()
    ]
    banner = element("p", sentence, class_=f"banner {'refuted' if failed else 'proved'}")
    return element("div", banner, element("ul", *tiles, class_="counts"))


def findings(report: Report, *, strict: bool = False) -> Element:
    """The errata, each with its corrected form, and the steps that fail the run. Empty if there are none."""
    errata = [_erratum(step, report) for step in report.steps if step.known_false and step.passed()]
    failures = [_card(step, strict, linked=True) for step in report.steps if not step.passed(strict)]
    return element(
        "div",
        section("Errata", *errata) if errata else None,
        section("Failures", *failures) if failures else None,
    )


def steps(report: Report, title: str = "Every step", *, strict: bool = False) -> Element:
    """Each step under the heading of its section, then the checks that do not apply."""
    parts: list[Element] = []
    for heading, group in groupby(report.steps, lambda step: step.section):
        parts += [element("h3", heading)] if heading else []
        parts += [_card(step, strict) for step in group]
    if report.not_applicable:
        rows = [(omission.id, omission.reason) for omission in report.not_applicable]
        parts += [element("h3", "Checks that do not apply"), table(["Check", "Why not"], rows)]
    return section(title, *parts)


def _erratum(step: Step, report: Report) -> Element:
    card = _card(step, False, linked=True)
    for other in report.steps:
        if other.file == step.file and re.fullmatch(re.escape(step.id) + "[-_]correct.*", other.id):
            card.append(element("div", _title(other, False, linked=True), _claim(other), class_="correction"))
    return card


def _card(step: Step, strict: bool, linked: bool = False) -> Element:
    """A step with its evidence. A `linked` card is the short form, which points to the full one."""
    example = step.counterexample
    measured = [(m.quantity, f"{m.value:.4g}", m.tolerance, m.why) for m in step.measurements]
    basis = [row for row in grounds(step) if row[0] != "measured"]
    return element(
        "article",
        _title(step, strict, linked),
        _claim(step),
        element("p", step.reason) if not measured or not step.passed() else None,
        _rows(counterexample_rows(example), "counterexample") if example else None,
        table(["Measured", "Value", "Tolerance", "Why this tolerance"], measured) if measured else None,
        element("p", step.note, class_="note") if step.note else None,
        _plot(step),
        _rows(basis, "grounds") if basis and not linked else None,
        class_=step.verdict,
        id=None if linked else _anchor(step),
    )


def _title(step: Step, strict: bool, linked: bool) -> Element:
    where = f"{PurePath(step.file).name}:{step.line}" if step.file and step.line else None
    return element(
        "h4",
        element("a", step.id, href=f"#{_anchor(step)}") if linked else element("span", step.id),
        element("span", outcome(step, strict), class_=f"verdict {step.verdict}"),
        element("small", where),
    )


def _claim(step: Step) -> Element | None:
    if not step.latex:
        return element("p", step.statement) if step.statement else None
    context = []
    for word, latex in step.context:
        context += [element("dt", word), element("dd", mathematics(latex), class_="wide")]
    return element(
        "div",
        element("div", mathematics(step.latex), class_="wide claim", title=step.statement or None),
        element("dl", *context, class_="context") if context else None,
    )


def _plot(step: Step) -> Element | None:
    if step.plot is None:
        return None
    from verify.reports.charts import chart

    return figure(chart(step.plot))


def _rows(rows: list[tuple[str, str]], kind: str) -> Element:
    items = []
    for label, group in groupby(rows, lambda row: row[0]):
        items += [element("dt", label), *(element("dd", text) for _, text in group)]
    return element("dl", *items, class_=kind)


def _anchor(step: Step) -> str:
    """Two files may use one id, so the file's name is a part of it."""
    name = f"{PurePath(step.file).stem}-{step.id}" if step.file else step.id
    return quote(f"step-{name}", safe="", errors="replace")
