"""Whole files, through the pool of processes."""

import pytest

from derive.errors import InputError
from verify.checker.run import check


def test_the_hard_steps_pass_whatever_the_number_of_processes(root):
    path = root / "tests" / "data" / "hard-steps.drv"
    report = check(path, jobs=2)
    assert len(report.steps) == 23
    assert [step.id for step in report.steps if not step.passed(strict=True)] == []
    assert [(s.verdict, s.counterexample) for s in check(path, jobs=1).steps] == [
        (s.verdict, s.counterexample) for s in report.steps
    ]


def test_a_step_is_no_better_than_what_it_rests_on(derivation):
    report = check(
        derivation(
            "function f(x); define d: f(x) = x^2; refute slip: f(2*x) = 2*f(x); note slip: Why.; "
            "check built: f(4*x) = 4*f(x) from slip; check sound: f(0) = 0 from slip; check free: sin(x)^2 <= 1"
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


def test_a_step_that_hangs_is_stopped_and_the_next_one_runs(derivation):
    hang = "check slow: (a + b + c + d + e + f + 1)^400 = (a + b + c + d + e + 2*f)^400 + 1/(a + 1)"
    report = check(derivation(f"{hang}; check quick: 1 + 1 = 2"), timeout=6, jobs=1)
    assert "the prover ran out of time" in report["slow"].reason
    assert (report["slow"].verdict, report["quick"].verdict) == ("refuted", "proved")


def test_an_input_error_in_a_worker_keeps_its_place(derivation):
    with pytest.raises(InputError, match=r"steps\.drv:2: .*contradictory"):
        check(derivation("assume x > 0; assume x < 0; check a: x = 1"))


def test_a_module_in_the_users_folder_is_not_run(derivation, tmp_path, monkeypatch):
    (tmp_path / "sympy.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    assert check(derivation("check a: 2 + 2 = 4")).passed(strict=True)


def test_a_file_with_nothing_to_check_does_not_pass(derivation):
    with pytest.raises(InputError, match="no step"):
        check(derivation("assume x > 0"))
