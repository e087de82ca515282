import json
import os
import re
import runpy
import shlex
import subprocess
import sys
import threading

import numpy as np
import pytest

from derive.errors import InputError
from verify.solvers.run import verify


@pytest.fixture(scope="module")
def example(root):
    return runpy.run_path(root / "examples/outside_solver.py")["solve"]


def by_talbot(job, right_side):
    """A second-order solver between reflecting walls, by Abate and Valkó's rule.

    `right_side(laplacian, kappa, memory)` is the matrix of the transformed equation.
    """
    size, nodes = len(job["x"]), 16
    difference = np.diff(np.eye(size), axis=0) / job["dx"]
    angle = np.pi * np.arange(1, nodes) / nodes
    cot = 1 / np.tan(angle)
    points = 0.4 * nodes * np.append(1, angle * (cot + 1j))
    weights = 0.4 * np.exp(points) * np.append(0.5, 1 + 1j * (angle * (1 + cot**2) - cot))

    def transform(s):
        matrix = right_side(-difference.T @ difference, job["kappa"], s ** (1 - job["alpha"]))
        return np.linalg.solve(s * np.eye(size) - matrix, job["mass"] / job["dx"])

    return [(weights @ [transform(point / time) for point in points]).real / time for time in job["times"]]


def right(job):
    return by_talbot(job, lambda laplacian, kappa, memory: laplacian * kappa * memory)


def verdicts(report):
    return {step.id: step.verdict for step in report.steps}


@pytest.mark.parametrize(
    "entries",
    [
        {},
        {"alpha": "cases(0.4, x < 1/pi, 0.9)", "t0": 30},
        {"alpha": 1, "D": "1 + x", "drift": "4*x", "lattice": {"walls": ["absorbing", "reflecting"]}},
        {"alpha": "0.5 + 0.2*sin(2*pi*x)", "drift": 2, "lattice": {"walls": "periodic"}},
    ],
)
def test_the_example_passes_at_first_order(model, example, entries):
    report = verify(model(**entries), solver=example)
    assert verdicts(report) == dict.fromkeys(["convergence", "mass", "t0"], "supported"), report.steps


def test_the_order_is_an_option_and_what_was_seen_is_reported(model, example):
    step = verify(model(), solver=example, order=2)["convergence"]
    assert step.verdict == "refuted" and "not as fast" in step.reason
    assert step.measurements[0].value == pytest.approx(1, abs=0.1)
    assert verify(model(), solver=right, order=2).passed()


def test_order_0_accepts_a_small_error_that_stays_but_not_a_wrong_kappa(model):
    def early(job):
        return right(job | {"times": job["times"] - job["times"][0] / 500})

    assert verify(model(), solver=early)["convergence"].verdict == "refuted"
    assert verify(model(), solver=early, order=0).passed()
    assert not verify(
        model(), solver=lambda job: right(job | {"kappa": 1.02 * job["kappa"]}), order=0
    ).passed()


@pytest.mark.parametrize(("factor", "named"), [(-1, "drift of the wrong sign"), (0, "missing drift")])
def test_a_wrong_drift_is_named(model, example, factor, named):
    report = verify(model(drift=2), solver=lambda job: example(job | {"drift": factor * job["drift"]}))
    assert named in report["convergence"].reason


@pytest.mark.parametrize(
    ("right_side", "named"),
    [
        (
            lambda laplacian, kappa, memory: memory[:, None] * laplacian * kappa,
            "fit the Caputo form, which is",
        ),
        (
            lambda laplacian, kappa, memory: kappa[:, None] * laplacian * memory,
            "fit kappa outside the Laplacian",
        ),
        (lambda laplacian, kappa, memory: (kappa * memory)[:, None] * laplacian, "with kappa outside"),
        (
            lambda laplacian, kappa, memory: laplacian * kappa * memory / 2,
            "a constant factor of 0.5 in kappa",
        ),
        (lambda laplacian, kappa, memory: laplacian * kappa * memory * 1.02, "a constant factor of 1.02 in"),
        (lambda laplacian, kappa, memory: laplacian * kappa * np.abs(memory), "No known mistake"),
    ],
)
def test_a_wrong_equation_is_named(model, right_side, named):
    step = verify(model(D="1 + x"), solver=lambda job: by_talbot(job, right_side))["convergence"]
    assert step.verdict == "refuted" and named in step.reason, step.reason


@pytest.mark.parametrize("factor", [0.98, 1.02])
def test_a_small_error_in_kappa_does_not_hide_behind_a_first_order_error(model, example, factor):
    step = verify(model(), solver=lambda job: example(job | {"kappa": factor * job["kappa"]}))["convergence"]
    assert step.verdict == "refuted"
    assert float(re.search(r"factor of ([\d.]+)", step.reason)[1]) == pytest.approx(factor, abs=0.005)


@pytest.mark.parametrize(("t0", "check"), [(1, "t0"), (50, "convergence")])
def test_a_missing_t0_is_named(model, t0, check):
    step = verify(model(t0=t0), solver=lambda job: right(job | {"kappa": job["D"]}))[check]
    assert step.verdict == "refuted" and "a missing t0" in step.reason


def test_the_example_passes_as_a_command(root, model):
    command = shlex.join([sys.executable, str(root / "examples/outside_solver.py")])
    assert verify(model(), solver=command + " {job} {out}").passed()


def test_a_leak_fails_the_mass_check(model):
    assert verify(model(), solver=lambda job: np.multiply(right(job), 0.999))["mass"].verdict == "refuted"


def script(tmp_path, body):
    path = tmp_path / "my solver.py"
    prelude = "import json, sys, time\njob = json.load(open(sys.argv[1]))\n"
    prelude += "def write(rows): open(sys.argv[2], 'w').write('t,x,density\\n' + ''.join(rows))\n"
    path.write_text(prelude + body)
    return shlex.join([sys.executable, str(path)]) + " {job} {out}"


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("1/0", "exited with status 1, and last said: ZeroDivisionError"),
        ("pass", "wrote no file"),
        ("write(f'{t},{x},nan\\n' for t in job['times'] for x in job['x'])", "NaN"),
        ("write(f'{t},{x},1\\n' for t in job['times'] for x in job['x'][1:])", "wrong shape: (3, 15)"),
        ("write(f'{t},{x + 0.02},1\\n' for t in job['times'] for x in job['x'])", "where the job has x"),
        ("write([])", "wrong shape"),
    ],
)
def test_a_program_that_gives_no_answer_gets_a_clear_verdict(model, tmp_path, body, said):
    report = verify(model(), solver=script(tmp_path, body))
    assert verdicts(report) == {"convergence": "refuted", "mass": "undecided", "t0": "undecided"}
    assert said in report["convergence"].reason


def test_a_program_that_hangs_is_stopped(model, tmp_path):
    assert (
        "timed out"
        in verify(model(), solver=script(tmp_path, "time.sleep(600)"), timeout=0.3).steps[0].reason
    )


@pytest.mark.parametrize(
    ("solver", "said"),
    [
        (lambda job: job["missing"], "crashed with KeyError"),
        (lambda job: sys.exit(3), "crashed with SystemExit"),
        (lambda job: np.full((3, len(job["x"])), np.nan), "gave NaN"),
        (lambda job: job["x"], "wrong shape"),
        (lambda job: None, "other than an array"),
    ],
)
def test_a_function_that_gives_no_answer_gets_a_clear_verdict(model, solver, said):
    step = verify(model(), solver=solver)["convergence"]
    assert step.verdict == "refuted" and said in step.reason


def test_a_function_that_hangs_is_left_behind(model):
    release = threading.Event()
    assert "timed out" in verify(model(), solver=lambda job: release.wait(), timeout=0.1).steps[0].reason
    release.set()


@pytest.mark.parametrize(
    ("entries", "options", "cause"),
    [
        ({}, {"solver": "python solver.py {job}"}, "has no {out}"),
        ({}, {"solver": "no-such-solver {job} {out}"}, "no program"),
        ({}, {"solver": "python 'open {job} {out}"}, "quotation"),
        ({}, {"solver": right, "order": float("nan")}, "the order is nan"),
        ({"lattice": {"y": [0, 1]}}, {"solver": right}, "one dimension"),
    ],
)
def test_wrong_input_is_refused(model, entries, options, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        verify(model(**entries), **options)


def test_the_command_fails_with_json_alone_on_standard_output_and_an_annotation(root, tmp_path):
    command = [sys.executable, "-m", "vofde", "verify", "examples/figure1.toml", "--json"]
    command += ["--solver", script(tmp_path, "print('chatter'); sys.exit(3)")]
    environment = os.environ | {"GITHUB_ACTIONS": "true", "GITHUB_WORKSPACE": str(root)}
    done = subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 1
    assert json.loads(done.stdout)["steps"][0]["verdict"] == "refuted"
    assert done.stderr.startswith("::error file=examples/figure1.toml,line=3,title=convergence")
