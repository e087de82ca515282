import contextlib
import io
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import mpmath
import numpy as np
import pytest
from typer.testing import CliRunner

from derive.errors import InputError
from derive.language.parser import parse
from derive.stencil.api import TARGETS, print_function
from derive.stencil.master import fast_step, stepping
from derive.version import VERSION
from numerics.lattice.discretise import discretise
from numerics.renewal import renewal
from numerics.solve import solve
from numerics.stepping.emit import emit
from numerics.stepping.generated import source
from vofde._cli import app

COMPILERS = {
    "c": ("solver.c", ["cc", "-std=c99", "-O2", "-Wall", "-Wextra", "-Werror", "solver.c", "-lm"]),
    "fortran": ("solver.f90", ["gfortran", "-std=f2008", "-Wall", "-Werror", "solver.f90"]),
}


def build(text, target, folder, *flags):
    file, command = COMPILERS[target]
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    (folder / file).write_text(text)
    done = subprocess.run([*command, *flags], cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def output_of(text, target, folder):
    if target in COMPILERS:
        build(text, target, folder, "-o", "solver")
        return subprocess.check_output([folder / "solver"], text=True, timeout=60)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(text, {"__name__": "__main__"})
    return printed.getvalue()


def assert_solves(model, printed):
    walk = discretise(model)
    table = np.genfromtxt(printed.splitlines(), delimiter=",", names=True).reshape(len(walk.times), -1)
    axes = [line.axis.name for line in walk.grid.lines]
    assert table.dtype.names == ("t", *axes, "mass", "density")
    assert (walk.times == table["t"].T).all()
    assert all((table[axis] == points).all() for axis, points in zip(axes, walk.grid.points, strict=True))
    assert np.abs(table["mass"] - renewal(walk, walk.steps)).max() < 1e-11
    assert table["density"] == pytest.approx(table["mass"] / walk.grid.cell_volume)


@pytest.mark.parametrize("target", TARGETS)
def test_every_target_matches_the_renewal_equations(case, target, tmp_path, monkeypatch):
    # Numba takes seconds to compile a solver, so it compiles three and Python runs the text of the others.
    compiled = case.title in ("plane", "pareto", "bounded_wait")
    monkeypatch.setattr("numba.config.DISABLE_JIT", not compiled)
    assert_solves(case, output_of(emit(case, target=target, main=True), target, tmp_path))


@pytest.mark.parametrize("target", COMPILERS)
def test_a_solver_without_a_driver_compiles(model_of, target, tmp_path):
    text = emit(model_of(), target=target)
    assert "main" not in text
    build(text, target, tmp_path, "-c")


@pytest.mark.parametrize("target", COMPILERS)
def test_compilers_leave_the_compensated_sum_alone(model_of, target, tmp_path):
    """A plain sum loses 2e-13 here. Fused products round what leaves and what arrives apart, by 4e-15."""
    model = model_of(alpha="0.5 + 0.5*x", sites=5, times=[5000])
    assert discretise(model).steps[0] > 5e6
    build(emit(model, target=target, main=True), target, tmp_path, "-O2", "-o", "solver")
    printed = subprocess.check_output([tmp_path / "solver"], text=True).splitlines()
    assert abs(np.genfromtxt(printed, delimiter=",", names=True)["mass"].sum() - 1) < 2e-14


def test_large_tables_compile(model_of, tmp_path):
    model = model_of(sites=1500, alpha="cases(0.9, x < 0.5, 1)", start="exp(-2000*x)", times=[1e-6])
    assert_solves(model, output_of(emit(model, target="fortran", main=True), "fortran", tmp_path))


def test_the_medium_is_an_argument(model_of):
    """A solver emitted for one medium steps another, in a loop of the caller's."""
    other, solver = discretise(model_of(alpha="0.9 - 0.1*x", D="1 - x*(1 - x)*(1 - x)/9")), {}
    exec(emit(model_of(), target="numpy"), solver)
    solver["dt"] = other.dt
    hop, landing = np.zeros((7, 2)), np.zeros((7, 2), dtype=int)
    rate, weight = np.zeros(solver["modes"]), np.zeros((7, solver["modes"]))
    solver["set_jumps"](other.alpha, other.medium["D"], other.t0, hop, landing)
    solver["set_history"](solver["horizon"], other.alpha, rate, weight)
    mass, history, change = other.start.copy(), np.zeros_like(weight), np.zeros(8)
    for _ in range(20):
        solver["step"](hop, landing, rate, weight, mass, history, change)
    assert np.abs(mass - renewal(other, [20])[0]).max() < 1e-12


def test_solve_runs_the_emitted_step(model_of):
    running = source("numba", *stepping(fast_step()))
    assert emit(model_of(), target="numba").endswith(running[running.index("@njit") :])


def test_the_driver_prints_what_solve_gives(model_of, tmp_path):
    printed = output_of(emit(model_of(), target="numpy", main=True), "numpy", tmp_path)
    mass = np.genfromtxt(printed.splitlines(), delimiter=",", names=True)["mass"]
    assert mass == pytest.approx(solve(model_of(), method="fast")["mass"].values.ravel(), abs=1e-14)


@pytest.mark.parametrize("target", ["numpy", "c", "fortran"])
def test_a_title_stays_text(model_of, target, tmp_path):
    model = model_of(
        title='*/ """ \\\n#error no\r\nstop 1 & \u2028 \u202e coding: utf-7 ' + "long " * 90 + "??/"
    )
    text = emit(model, target=target, main=True)
    assert text.isascii()
    assert_solves(model, output_of(text, target, tmp_path))


def test_the_header_says_what_made_the_file(model_of):
    model = model_of(drift=1)
    header = emit(model, target="c").partition("\n\n")[0]
    for part in (
        VERSION,
        model.digest,
        "dp/dt = d2/dx2 [kappa q] - d/dx [vx/D kappa q]",
        "sibuya",
        "O(dx^2)",
    ):
        assert part in header
    assert "O(dx) " in emit(model_of(placement="nodes"), target="c")
    assert "no global diffusion limit" in emit(model_of(leave="1"), target="c")


def test_the_command_writes_the_same_bytes_in_another_process(root, tmp_path):
    model = root / "examples/figure1.toml"
    command = [sys.executable, "-c", "from vofde._cli import main; main()", "emit", model, "--target", "C"]
    subprocess.run(
        [*command, "--out", tmp_path / "a.c"], check=True, env={**os.environ, "PYTHONHASHSEED": "7"}
    )
    assert (tmp_path / "a.c").read_text() == CliRunner().invoke(
        app, ["emit", str(model), "--target", "c"]
    ).stdout


def test_refusals(model_of):
    with pytest.raises(InputError, match="Did you mean 'fortran'"):
        emit(model_of(), target="fortan")
    with pytest.raises(InputError, match="no lattice"):
        emit(replace(model_of(), lattice=None), target="c")
    with pytest.raises(InputError, match="over the limit"):
        emit(model_of(wait="pareto", times=[1e9]), target="c")
    with pytest.raises(InputError, match="no function 'besselj'"):
        print_function("f", ["x"], parse("besselj(0, x)"), "c")


FORMULA = (
    "-x^2 + (-x)^3 - (x - (1 - t))/(2/t*x) + 2^(-x)*x^t^2 - -1/3"
    " + cases(1, x < 0 or t > 1 and x >= 2, 5, x != t, 7)"
    " + gamma(x)*digamma(x) + polygamma(1, x) + loggamma(t) + erf(x) + atan2(x, t) + Mod(-x, t) + sec(pi*x)"
    " + Min(x, t, 1/7) + Abs(t - x) + log(x, 3) + asinh(t) + Heaviside(x - t) + ceiling(x)"
)
CALLERS = {
    "c": '#include <stdio.h>\nint main(void) { printf("%.17g", f(0.7, 5, 0.3)); }\n',
    "fortran": "program main\nuse f_module\nprint *, f(0.7_dp, 5.0_dp, 0.3_dp)\nend program\n",
}


@pytest.mark.parametrize("target", TARGETS)
def test_a_formula_has_its_value_in_every_target(target, tmp_path):
    m, x, t = mpmath, mpmath.mpf("0.7"), mpmath.mpf("0.3")
    exact = -(x**2) - x**3 - (x - 1 + t) * t / (2 * x) + 2**-x * x ** (t * t) + m.mpf(1) / 3 + 5
    exact += (
        m.gamma(x) * m.psi(0, x)
        + m.psi(1, x)
        + m.loggamma(t)
        + m.erf(x)
        + m.atan2(x, t)
        + 0.2
        + m.sec(m.pi * x)
    )
    exact += m.mpf(1) / 7 + 0.4 + m.log(x, 3) + m.asinh(t) + 1 + 1
    text = print_function("f", ["x", "y", "t"], parse(FORMULA), target)
    printed = output_of(text + CALLERS.get(target, "print(f(0.7, 5.0, 0.3))"), target, tmp_path)
    assert float(printed) == pytest.approx(float(exact), abs=1e-13)


def test_the_c_loop_in_the_manual(tmp_path):
    root = Path(__file__).parents[2]
    loop = (root / "docs/code-generation.md").read_text("utf-8").split("```c\n")[1].split("```")[0]
    model = root / "examples/figure1.toml"
    printed = output_of(loop.replace('#include "solver.c"', emit(model, target="c")), "c", tmp_path)
    assert float(printed) == pytest.approx(solve(model)["mass"].values[0, 5], abs=1e-11)
