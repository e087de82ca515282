import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

from verify.reports.html import to_html
from verify.reports.markup import mathematics


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.found = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))

    def values(self, key):
        return [attributes[key] for _, attributes in self.found if key in attributes]


def test_counts_come_first_then_errata_failures_and_every_step(report):
    body = to_html(report).partition("<main>")[2]
    landmarks = [
        "Failed: 3 of 9",
        "Errata",
        "∏",
        "slip-corrected",
        "Failures",
        "Every step",
        "binomial",
        "<svg",
    ]
    positions = [body.index(landmark) for landmark in landmarks]
    assert positions == sorted(positions)


def test_every_link_stays_in_the_page_and_has_a_target(report):
    tags = Tags(to_html(report))
    assert not tags.values("src")
    assert {f"#{name}" for name in tags.values("id")} >= set(tags.values("href")) != set()


def test_the_same_report_gives_the_same_page(report):
    assert to_html(report) == to_html(report)


def test_users_text_stays_text(hostile):
    page = to_html(hostile)
    tags = Tags(page)
    assert "script" not in {tag for tag, _ in tags.found}
    assert all(link.startswith("#") for link in tags.values("href"))
    assert "&lt;script&gt;alert(1)" in page


def test_latex_that_cannot_be_converted_is_shown_as_it_is():
    assert mathematics(r"\left( a^b^c").text == r"\left( a^b^c"


def test_a_browser_sets_the_mathematics_and_the_plot(report, tmp_path):
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if browser is None:
        pytest.skip("no Chromium on the path")
    # The page forbids scripts, so the probe that measures it has to come before that policy.
    probe = """<script>onload = () => {
        const box = query => document.querySelector(query).getBoundingClientRect();
        document.title = [box('mfrac > :last-child').top - box('mfrac > :first-child').top,
                          box('svg').height, document.documentElement.scrollWidth - innerWidth].join(' ')
    }</script>"""
    page = tmp_path / "report.html"
    page.write_text(to_html(report).replace("<head>", f"<head>{probe}"), encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"
    command = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()]
    document = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    drop, plot_height, overflow = map(float, re.search("<title>(.*?)</title>", document)[1].split())
    assert drop > 8, "a denominator stands below its numerator"
    assert plot_height > 150
    assert overflow <= 0
