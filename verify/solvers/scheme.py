"""The discrete walk on its own lattice: every way to compute it gives the same probabilities."""

from __future__ import annotations

import io
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from shutil import which
from tempfile import TemporaryDirectory

import numpy as np

from derive.errors import InputError
from derive.files import write_text
from derive.model.spec import Model
from numerics.lattice.discretise import discretise
from numerics.renewal import renewal
from numerics.stepping.emit import emit
from verify.solvers.check import Broken, Evidence, NotApplicable
from verify.solvers.numbers import TOLERANCE, after_steps, small, solved
from verify.verdict import Measurement

DIGITS = 40
STEPS = (1, 2, 3, 10, 100, 1000)
#: Each target's file suffix, and its compiler with the words that follow the file's name.
TARGETS = {
    "numpy": (".py", ()),
    "numba": (".py", ()),
    "c": (".c", ("cc", "-std=c99", "-O1", "-lm")),
    "fortran": (".f90", ("gfortran", "-std=f2008", "-O1")),
}
_PROGRAM_SECONDS = 300


def _setting(model: Model, when: str) -> str:
    return "×".join(str(axis.sites) for axis in model.require_lattice().axes) + f" sites, {when}"


def _difference(quantity: str, first: np.ndarray, second: np.ndarray) -> Measurement:
    why = "twice what each method promises for the mass on a site"
    return Measurement(quantity, float(np.abs(first - second).max()), why, at_most=2 * TOLERANCE)


def master_equation(model: Model) -> Evidence:
    steps = (1, 2, 3, 10, 40)
    model = after_steps(small(model, 27), *steps)
    exact = renewal(discretise(model), steps, digits=DIGITS).astype(float)
    gap = float(np.abs(solved(model, "dtrw", "direct").mass - exact).max())
    bound = 4 * steps[-1] ** 2 * np.finfo(float).eps
    why = f"a few roundings for each of the {steps[-1]}² terms of the history sums"
    setting = _setting(model, f"up to {steps[-1]} steps, against {DIGITS} digits that never form the kernel")
    return Evidence([Measurement("the largest difference in mass", gap, why, at_most=bound)], setting)


def mass(model: Model) -> Evidence:
    model = small(model, 256)
    walk, measurements = discretise(model), []
    for when, case, method in [
        (f"in {STEPS[-1]} steps", after_steps(model, *STEPS), "direct"),
        ("at the model's times", model, "auto"),
    ]:
        change = np.diff(solved(case, "dtrw", method).mass.sum(axis=1), prepend=walk.start.sum())
        absorbs = any("absorbing" in axis.walls for axis in model.require_lattice().axes)
        name, defect = (
            ("gain", max(change.max(), 0)) if absorbs else ("change", np.abs(change.cumsum()).max())
        )
        why = "the solver's tolerance: the scheme itself neither makes nor loses mass"
        measurements.append(Measurement(f"the {name} of mass {when}", float(defect), why, at_most=TOLERANCE))
    return Evidence(measurements, _setting(model, "with its own walls"))


def positivity(model: Model) -> Evidence:
    model = after_steps(small(model, 256), *range(1, STEPS[-1] + 1))
    least = float(solved(model, "dtrw", "direct").mass.min())
    why = "rounding: the kernel has both signs, but the masses are probabilities"
    return Evidence(
        [Measurement("the least mass", least, why, at_least=-STEPS[-1] * np.finfo(float).eps)],
        _setting(model, f"after each of {STEPS[-1]} steps"),
    )


def methods(model: Model) -> Evidence:
    model = after_steps(small(model, 256), *STEPS)
    direct, measurements, refusals = solved(model, "dtrw", "direct").mass, [], []
    for method in ("fast", "contour"):
        try:
            other = solved(model, "dtrw", method).mass
        except InputError as refusal:
            refusals.append(f"{method} declines this walk: {refusal.cause}")
        else:
            measurements.append(_difference(f"the difference of {method} from direct", other, direct))
    if not measurements:
        raise NotApplicable("; ".join(refusals))
    return Evidence(
        measurements, _setting(model, f"after 1 to {STEPS[-1]} steps"), remark="; ".join(refusals)
    )


def generated_code(model: Model, target: str) -> Evidence:
    suffix, compiler = TARGETS[target]
    if compiler and not which(compiler[0]):
        raise NotApplicable(f"there is no {compiler[0]} on the path")
    model = after_steps(small(model, 256), *STEPS)
    with TemporaryDirectory(prefix="vofde-", ignore_cleanup_errors=True) as folder:
        source, program = Path(folder, f"solver{suffix}"), str(Path(folder, "solver.exe"))
        write_text(source, emit(model, target=target, main=True))
        if compiler:
            _output([compiler[0], source.name, *compiler[1:], "-o", program], folder)
        printed = _output([program] if compiler else [sys.executable, source.name], folder)
    direct = solved(model, "dtrw", "direct").mass
    with suppress(ValueError):
        found = np.genfromtxt(io.StringIO(printed), delimiter=",", names=True)["mass"].reshape(direct.shape)
        setting = _setting(model, f"after 1 to {STEPS[-1]} steps")
        return Evidence([_difference("the difference from direct", found, direct)], setting)
    raise Broken("the program did not print one mass for each time and site")


def _output(command: list[str], folder: str) -> str:
    name = Path(command[0]).name
    try:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, errors="replace", timeout=_PROGRAM_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Broken(f"{name} did not run to its end: {error}") from None
    if done.returncode:
        raise Broken(f"{name} exited with status {done.returncode}: {done.stderr.strip()[-400:]}")
    return done.stdout
