import json
import math
from xml.etree import ElementTree

import pytest

from verify.reports.github import to_annotations
from verify.reports.json import to_json
from verify.reports.junit import to_junit
from verify.reports.terminal import summarise
from verify.verdict import Measurement, Omission, Report


def test_json_has_the_documented_keys_where_they_apply(report):
    document = json.loads(to_json(report), parse_constant=pytest.fail)
    steps = {step["id"]: step for step in document["steps"]}
    assert (document["format"], document["passed"]) == (1, False)
    assert document["counts"] == {"proved": 2, "supported": 2, "refuted": 3, "undecided": 1, "definition": 1}
    assert steps["slip"]["counterexample"]["point"] == {"alpha": "1/2"}
    assert [steps["slip"][key] for key in ("verdict", "passed", "file", "line")] == [
        "refuted",
        True,
        "walk.drv",
        5,
    ]
    assert "counterexample" not in steps["gf"]
    assert steps["mass"]["measurements"][0]["value"] is None
    assert document["not_applicable"] == [{"id": "aggregation", "reason": "alpha is constant"}]


@pytest.mark.parametrize(
    ("strict", "failed"),
    [(False, ["wrong", "slow", "mass"]), (True, ["tail", "wrong", "slow", "convergence", "mass"])],
)
def test_junit_fails_the_steps_that_fail_the_run(report, strict, failed):
    suite = ElementTree.fromstring(to_junit(report, strict=strict)).find("testsuite")
    assert [case.get("name") for case in suite.findall("testcase[failure]")] == failed
    assert [case.get("name") for case in suite.findall("testcase[skipped]")] == ["aggregation"]
    assert (suite.get("tests"), suite.get("failures"), suite.get("skipped")) == ("10", str(len(failed)), "1")


def test_annotations_name_the_file_from_the_top_of_the_checkout(report, tmp_path, monkeypatch):
    (tmp_path / "theory").mkdir()
    monkeypatch.chdir(tmp_path / "theory")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path))
    lines = to_annotations(report)
    assert len(lines) == 3
    assert lines[0].startswith("::error file=theory/walk.drv,line=7,title=wrong%3A refuted::the sides differ")
    assert "%0Aat: alpha = 1/2" in lines[0]


def test_the_summary_shows_counterexamples_and_leaves_out_proofs(report, capsys):
    summarise(report)
    text = capsys.readouterr().out
    assert "walk.drv:7: wrong: refuted: the sides differ by a factor of 2" in text
    assert "alpha = 1/2" in text and "1e-40 (rigorous)" in text
    assert "binomial" not in text
    assert text.splitlines()[-1].startswith("3 failed: 2 proved, 2 supported, 3 refuted (1 as expected)")


def test_the_verbose_summary_shows_arguments_and_witnesses(report, capsys):
    summarise(report, verbose=True)
    text = capsys.readouterr().out
    assert "the binomial series" in text and "40 digits at 12 points" in text


def test_users_text_stays_text(hostile, capsys):
    case = ElementTree.fromstring(to_junit(hostile)).find("testsuite/testcase")
    assert case.get("name") == hostile.title.replace("\x1b", "\ufffd")
    assert json.loads(to_json(hostile))["title"] == hostile.title
    (line,) = to_annotations(hostile)
    assert "\n" not in line and "50%25" in line
    assert line.split("::")[1].count(",") == 2
    summarise(hostile, verbose=True)
    text = capsys.readouterr().out
    assert "[bold]" in text and "\x1b" not in text
    assert not any(row.lstrip().startswith("::") for row in text.splitlines())


def test_a_check_that_does_not_apply_neither_fails_nor_counts():
    report = Report("", (), (Omission("mass", "the walls absorb"),))
    assert report.passed()
    assert sum(report.counts().values()) == 0


@pytest.mark.parametrize(
    ("value", "holds"), [(1, True), (2, True), (0.9, False), (2.1, False), (math.nan, False)]
)
def test_a_measurement_holds_only_inside_its_range(value, holds):
    assert Measurement("", value, "", at_least=1, at_most=2).holds is holds
