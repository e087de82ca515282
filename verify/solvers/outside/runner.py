"""Running a command or a Python function on a job. Whatever goes wrong becomes a plain sentence."""

from __future__ import annotations

import json
import os
import shlex
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from shutil import which
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derive.errors import InputError
from derive.model.tables import read_table
from verify.solvers.check import Broken
from verify.solvers.outside.job import Job

SolverFunction = Callable[[dict[str, Any]], ArrayLike]

_LAST_WORDS = 400


@dataclass(frozen=True)
class Command:
    """A program, run with no shell, that reads the JSON file `{job}` and writes the CSV file `{out}`."""

    words: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> Command:
        remedy = "Write it as in 'python solver.py {job} {out}'. It runs with no shell."
        try:
            words = shlex.split(text.replace("\\", "\\\\") if sys.platform == "win32" else text)
        except ValueError as error:
            raise InputError(f"cannot read the solver's command: {str(error).lower()}", remedy) from None
        for placeholder in ("{job}", "{out}"):
            if not any(placeholder in word for word in words):
                raise InputError(f"the solver's command has no {placeholder}", remedy)
        if which(words[0]) is None:
            raise InputError(f"there is no program '{words[0]}' that can be run", remedy)
        return cls(tuple(words))

    def density(self, job: Job, timeout: float) -> np.ndarray:
        with TemporaryDirectory(prefix="vofde-", ignore_cleanup_errors=True) as folder:
            source, out, log = (Path(folder, name) for name in ("job.json", "out.csv", "log"))
            source.write_text(json.dumps(job.as_dict(), default=np.ndarray.tolist), encoding="utf-8")
            words = [word.replace("{job}", str(source)).replace("{out}", str(out)) for word in self.words]
            if status := _run(words, log, timeout):
                how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
                raise Broken(f"crashed: it {how}{_last_words(log)}")
            if not out.is_file():
                raise Broken(f"wrote no file at {{out}}{_last_words(log)}")
            return _read(out, job)


@dataclass(frozen=True)
class Function:
    """A Python function from the job, as a dictionary, to the densities, with one row for each time."""

    solve: SolverFunction

    def density(self, job: Job, timeout: float) -> np.ndarray:
        result: Future[ArrayLike] = Future()

        def work() -> None:
            try:
                result.set_result(self.solve(job.as_dict()))
            except BaseException as error:
                result.set_exception(error)

        # A thread cannot be stopped, but as a daemon it does not keep the interpreter alive.
        threading.Thread(target=work, daemon=True).start()
        if not wait([result], timeout).done:
            raise _timed_out(timeout)
        if error := result.exception():
            raise Broken(f"crashed with {type(error).__name__}: {str(error)[:_LAST_WORDS]}")
        try:
            return np.asarray(result.result()).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            raise Broken("returned something other than an array of real numbers") from None


def masses(solver: Command | Function, job: Job, timeout: float) -> np.ndarray:
    """The solver's answer as mass per cell, of shape (times, cells)."""
    try:
        density = solver.density(job, timeout)
        _require_shape(density.shape, job)
        for time, cell in np.argwhere(~np.isfinite(density))[:1]:
            value = "NaN" if np.isnan(density[time, cell]) else "infinity"
            raise Broken(f"gave {value} at t = {job.times[time]:g}, x = {job.x[cell]:g}")
    except Broken as fault:
        raise Broken(f"on {len(job.x)} cells the solver {fault}") from None
    return density * job.dx


def _run(words: list[str], log: Path, timeout: float) -> int:
    with log.open("wb") as output:
        try:
            process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
            )
        except OSError as error:
            raise Broken(f"could not be started: {error.strerror}") from None
    try:
        return process.wait(timeout)
    except subprocess.TimeoutExpired:
        raise _timed_out(timeout) from None
    finally:
        if process.returncode is None:
            if sys.platform != "win32":  # The session takes the solver's own children with it.
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()


def _timed_out(timeout: float) -> Broken:
    return Broken(f"timed out: it hangs, or needs more than the {timeout:g} s that the timeout allows")


def _last_words(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(0, log.stat().st_size - _LAST_WORDS))
        lines = file.read(_LAST_WORDS).decode(errors="replace").strip().splitlines()
    return f", and last said: {lines[-1].strip()}" if lines else ""


def _read(out: Path, job: Job) -> np.ndarray:
    try:
        table = read_table(out, "density", ("t", "x"))
    except InputError as error:
        line = f"line {error.place.line}: " if error.place and error.place.line else ""
        fault = "NaN or another non-number" if "finite" in error.cause else "the wrong shape or form"
        raise Broken(f"wrote {fault} in its CSV of t,x,density: {line}{error.cause}") from None
    _require_shape(tuple(map(len, table.grid)), job)
    # Wide enough for few digits, and for a last step that does not land on the time.
    for name, found, asked, slack in zip(
        "tx", table.grid, (job.times, job.x), (job.times / 8, job.dx / 8), strict=True
    ):
        for k in np.flatnonzero(np.abs(found - asked) > slack)[:1]:
            raise Broken(f"wrote {name} = {found[k]:g} where the job has {name} = {asked[k]:g}")
    return np.reshape(table.values, (len(job.times), len(job.x)))


def _require_shape(shape: tuple[int, ...], job: Job) -> None:
    if shape != (wanted := (len(job.times), len(job.x))):
        raise Broken(f"gave the wrong shape: {shape}, where (times, cells) is {wanted}")
