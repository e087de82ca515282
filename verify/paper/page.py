"""The review as one page: the counts and the errata, each equation, the figures, and the solver checks."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from verify.paper.exhibit import Exhibit
from verify.paper.review import Review
from verify.reports import html
from verify.reports.markup import element, figure, table
from verify.reports.wording import outcome, tally

TITLE = "An audit of the global diffusion limit"
PAPER = "The global diffusion limit for the space-dependent variable-order time-fractional diffusion equation"
AUTHORS = "Angstmann, Han, Henry, Huang and Xu"


def to_html(review: Review) -> str:
    return html.page(
        TITLE,
        element(
            "p",
            element("cite", PAPER),
            f", by {AUTHORS}. A step that bears an equation's number judges it as printed.",
        ),
        *_failures_elsewhere(review),
        html.counts(review.audit),
        element("p", f"Figures: {tally(review.numbers)}. Solver checks: {tally(review.solvers)}."),
        html.findings(review.audit),
        html.steps(review.audit, "Every equation"),
        html.section("Figures", *map(_exhibit, review.exhibits)),
        html.steps(review.solvers, "Solver checks in the medium of figure 1"),
    )


def _failures_elsewhere(review: Review) -> Iterator[Element]:
    """The banner over the counts speaks of the audit alone, so any other failure is named above it."""
    failed = [step.id for step in (*review.numbers.steps, *review.solvers.steps) if not step.passed()]
    if failed:
        yield element("p", f"Numerical checks failed: {', '.join(failed)}.", class_="banner refuted")


def _exhibit(exhibit: Exhibit) -> Element:
    step = exhibit.step
    verdict = element("span", outcome(step), class_=f"verdict {step.verdict}")
    measured = [element("li", f"{measurement}: {measurement.why}") for measurement in step.measurements]
    return element(
        "div",
        element("h3", exhibit.title),
        figure(exhibit.picture, exhibit.caption),
        table(exhibit.columns, zip(*exhibit.columns.values(), strict=True)),
        element(
            "article",
            element("h4", element("span", step.id), verdict, element("small", step.witness)),
            element("p", step.statement),
            element("ul", *measured),
            class_=step.verdict,
        ),
    )
