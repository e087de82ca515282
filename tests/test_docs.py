"""The manual's commands, code, derivations and models all run, in a folder with a copy of the examples."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import vofde

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(page):
    """Those after a prompt, and those in the README's table."""
    prompted = [
        line[2:] for block in blocks(page, "console") for line in block.splitlines() if line[:2] == "$ "
    ]
    return prompted + re.findall(r"\| `(vofde .*?)` \|", page.read_text(encoding="utf-8")) * (
        page == PAGES[0]
    )


def run(command):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    program, *arguments = shlex.split(command)
    arguments = [shutil.which(program, path=path), *arguments]
    return subprocess.run(arguments, env={**os.environ, "PATH": path}, capture_output=True, encoding="utf-8")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def pages_with(find):
    return pytest.mark.parametrize("page", [page for page in PAGES if find(page)], ids=lambda page: page.name)


@pages_with(commands)
def test_commands(page):
    for command in commands(page):
        result = run(command)
        assert result.returncode == 0, command + result.stdout + result.stderr


@pages_with(lambda page: blocks(page, "python"))
def test_python(page):
    Path("page.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    result = run("python page.py")
    assert result.returncode == 0, result.stderr


@pages_with(lambda page: blocks(page, "toml"))
def test_models(page):
    for block in blocks(page, "toml"):
        Path("examples/page.toml").write_text(block, encoding="utf-8")
        assert isinstance(vofde.load_model("examples/page.toml"), vofde.Model)


def test_derivations_in_the_manual_and_the_examples():
    paths = sorted(Path("examples").glob("*.drv"))
    for k, block in enumerate(block for page in PAGES for block in blocks(page, "drv")):
        paths.append(Path(f"examples/block{k}.drv"))
        paths[-1].write_text(block, encoding="utf-8")
    assert {step.id: step.reason for step in vofde.check(*paths).steps if not step.passed()} == {}


def test_the_readme_shows_what_check_prints():
    Path("shift.drv").write_text(blocks(PAGES[0], "drv")[0], encoding="utf-8")
    assert " ".join(blocks(PAGES[0], "text")[0].split()) in " ".join(
        run("vofde check shift.drv").stdout.split()
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    assert [
        link for link in re.findall(r"\]\(([\w./-]+)[#)]", prose) if not (page.parent / link).exists()
    ] == []


def test_every_public_name_exists_and_is_in_the_manual():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert all(getattr(vofde, name) and f"| `{name}" in page for name in set(vofde.__all__) - {"Model"})
