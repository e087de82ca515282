"""Whole files, through the pool of processes."""

import pytest

from derive.errors import InputError
from verify.checker.run import check
from verify.checker.worker import Failed, Worker


def test_the_hard_steps_pass_whatever_the_number_of_processes(root):
    path = root / "tests" / "data" / "hard-steps.drv"
    report = check(path, jobs=2)
    assert len(report.steps) == 23
    assert [step.id for step in report.steps if not step.passed(strict=True)] == []
    assert [(s.verdict, s.counterexample) for s in check(path, jobs=1).steps] == [
        (s.verdict, s.counterexample) for s in report.steps
    ]


def test_steps_from_the_field_are_all_decided_rightly(root):
    report = check(root / "tests" / "data" / "field-steps.drv")
    assert {step.id: step.reason for step in report.steps if not step.passed()} == {}


def test_a_step_is_no_better_than_what_it_rests_on(derivation):
    report = check(
        derivation(
            "function f(x); define d: f(x) = x^2; refute slip: f(2*x) = 2*f(x); note slip: Why.; "
            "check built: f(4*x) = 4*f(x) from slip; check sound: f(0) = 0 from slip; "
            "check free: sin(x)^2 <= 1"
        )
    )
    assert [step.verdict for step in report.steps] == [
        "definition",
        "refuted",
        "refuted",
        "undecided",
        "proved",
    ]
    assert all("rests on slip, which is refuted" in report[id].reason for id in ("built", "sound"))
    assert (report["slip"].line, report["slip"].note, report["slip"].rests_on) == (3, "Why.", ("d",))
    assert not report.passed()


def test_a_counterexample_has_its_point_and_both_values(derivation):
    (step,) = check(derivation("assume integer n, 2 <= n <= 2; check a: n^3 = 3*n")).steps
    found = step.counterexample
    assert (found.point, float(found.left), float(found.right), found.rigorous) == ({"n": "2"}, 8, 6, True)


LONG = "check long: integral(integral(integral(sin(u*v*w)/(u + v + w)^x, w, 0, 9), v, 0, 9), u, 0, 9) < 10^9"


def test_a_step_past_its_time_limit_is_undecided(derivation):
    (step,) = check(derivation(LONG), timeout=0.05).steps
    assert step.verdict == "undecided" and "ran out of time" in step.reason


def test_a_worker_is_killed_at_the_limit_and_then_serves_again(claims):
    long, short = claims(f"{LONG}; check short: 1 + 1 = 2")
    worker = Worker()
    try:
        with pytest.raises(Failed, match="ran out of time"):
            worker.run(0.05, "witness", long.problem, proved=False)
        assert worker.run(60, "prove", short.problem).proved
    finally:
        worker.stop()


@pytest.mark.parametrize("keyword", ["check", "define"])
def test_an_input_error_in_a_worker_keeps_its_place(derivation, keyword):
    with pytest.raises(InputError, match=r"steps\.drv:2: .*contradictory"):
        check(derivation(f"assume x > 0; assume x < 0; {keyword} a: y = x"))


def test_a_module_in_the_users_folder_is_not_run(derivation, tmp_path, monkeypatch):
    (tmp_path / "sympy.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    assert check(derivation("check a: 2 + 2 = 4")).passed(strict=True)


def test_a_file_with_nothing_to_check_does_not_pass(derivation):
    with pytest.raises(InputError, match="no step"):
        check(derivation("assume x > 0"))
