"""One test for each step of a derivation and each check of a model: `pytest -p vofde.pytest_plugin`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import pytest

from derive.errors import InputError
from derive.files import read_text
from verify.reports.wording import explanation, outcome
from verify.verdict import Omission, Step

# Other TOML and LaTeX files are none of our business.
_MODEL = re.compile(r"^\s*\[\s*lattice\s*\]", re.IGNORECASE | re.MULTILINE)
_DIRECTIVE = re.compile(r"%\s*vofde\s*:\s*(check|refute)", re.IGNORECASE)


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("vofde")
    group.addoption(
        "--vofde-strict", action="store_true", help="Fail derivation steps that are only supported."
    )
    group.addoption("--vofde-solver", metavar="'CMD {job} {out}'", help="Judge this program on each model.")
    group.addoption("--vofde-order", type=float, default=1, help="The order in dx that it must reach.")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    suffix = file_path.suffix.lower()
    if suffix == ".drv" or (suffix == ".tex" and _mentions(file_path, _DIRECTIVE)):
        return _DerivationFile.from_parent(parent, path=file_path)
    if suffix == ".toml" and _mentions(file_path, _MODEL):
        return _ModelFile.from_parent(parent, path=file_path)
    return None


def _mentions(path: Path, pattern: re.Pattern[str]) -> bool:
    try:
        return bool(pattern.search(read_text(path)))
    except InputError:
        return False


class _Step(pytest.Item):
    def __init__(
        self, *, judge: Callable[[], Step | Omission], line: int | None, strict: bool, **node: Any
    ) -> None:
        super().__init__(**node)
        self._judge, self._line, self._strict = judge, line, strict

    def runtest(self) -> None:
        try:
            result = self._judge()
        except InputError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if isinstance(result, Omission):
            pytest.skip(result.reason)
        elif not result.passed(self._strict):
            pytest.fail(f"{outcome(result, self._strict)}: {explanation(result)}", pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, (self._line or 1) - 1, f"{self.path.name}: {self.name}"


class _File(pytest.File):
    def collect(self) -> list[_Step]:
        try:
            return list(self.steps())
        except InputError as error:
            raise self.CollectError(str(error)) from None

    def steps(self) -> Iterator[_Step]:
        raise NotImplementedError


class _DerivationFile(_File):
    def steps(self) -> Iterator[_Step]:
        """The file is checked as a whole when its first step runs, since steps rest on each other."""
        from verify.checker.reader import read
        from verify.checker.run import check

        report, strict = cache(partial(check, self.path)), self.config.getoption("vofde_strict")
        for claim in read(self.path):
            if claim.keyword != "given":
                judge = partial(lambda name: report()[name], claim.id)
                yield _Step.from_parent(
                    self, name=claim.id, judge=judge, line=claim.place.line, strict=strict
                )


class _ModelFile(_File):
    def steps(self) -> Iterator[_Step]:
        from derive.model.reader import load_model
        from verify.solvers.run import outside_checks, own_checks

        model, option = load_model(self.path), self.config.getoption
        solver, line = option("vofde_solver"), model.place("medium").line
        for check in outside_checks(model, solver, option("vofde_order")) if solver else own_checks(model):
            yield _Step.from_parent(
                self, name=check.id, judge=partial(check.run, model), line=line, strict=False
            )
