import subprocess
import sys

import pytest

import vofde


def run(*arguments, cwd=None):
    command = [sys.executable, "-P", "-m", "vofde", *arguments]
    return subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")


def test_the_version_is_the_one_to_cite(root):
    assert run("--version").stdout == f"vofde {vofde.__version__}\n"
    assert f"\nversion: {vofde.__version__}\n" in (root / "CITATION.cff").read_text()


def test_help_loads_no_heavy_library():
    code = "import sys, vofde._cli; print(*{'sympy', 'numba', 'numpy', 'xarray'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"


def test_the_witness_does_not_load_sympy():
    code = "import sys, verify.checker.witness.search; print('sympy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize(
    ("text", "status"), [("check a: 1 + 1 = 2", 0), ("check a: 1 + 1 = 3", 1), ("refute a: 1 + 1 = 2", 1)]
)
def test_the_exit_status_follows_the_verdicts(tmp_path, text, status):
    (tmp_path / "a.drv").write_text(text)
    assert run("check", "a.drv", cwd=tmp_path).returncode == status


def test_bad_input_gives_status_2_with_place_cause_and_remedy(tmp_path):
    (tmp_path / "a.drv").write_text("assume x > 0\ncheck a: sine(x) < x")
    result = run("check", "a.drv", "--json", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith("error: a.drv:2: unknown function 'sine'\n  Did you mean 'sin")


def test_examples_are_copied_and_a_users_file_is_kept(tmp_path, root):
    (tmp_path / "figure1.toml").write_text("mine")
    assert run("examples", str(tmp_path)).returncode == 0
    assert (tmp_path / "figure1.toml").read_text() == "mine"
    assert (tmp_path / "tempered.drv").read_bytes() == (root / "examples" / "tempered.drv").read_bytes()
    assert len(list((tmp_path / "audit").glob("*.drv"))) == 3
