import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from derive.language.parser import parse
from derive.walks.api import derivation
from verify.checker.run import check

EXAMPLES = Path(__file__).parents[2] / "examples"
TITLE = "50% of α_1 & \\input{secret} $x^2$ <b>é</b> 漢\ncheck false: 1 = 2"


def vofde(*arguments, **environment):
    command = [sys.executable, "-c", "from vofde._cli import main; main()", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, timeout=120)


def test_json_holds_the_limit_and_every_step():
    data = json.loads(derivation(EXAMPLES / "pareto.toml").to_json())
    assert (data["global_limit"], data["order"]) == (True, "alpha")
    assert parse(data["kappa"]) == parse("D*t0^(-alpha)/gamma(1 - alpha)")
    assert "reason" not in data
    ids = {step["id"] for step in data["steps"]}
    assert ids >= {
        "survival",
        "kernel",
        "master",
        "transformed",
        "time",
        "kappa",
        "time-step",
        "limit",
        "error",
    }


def test_no_global_limit_has_exit_status_zero():
    run = vofde("derive", EXAMPLES / "no_self_jumps.toml", "--json")
    data = json.loads(run.stdout)
    assert (run.returncode, data["global_limit"], data["kappa"]) == (0, False, None)
    assert "alpha varies" in data["reason"]


def test_the_fractional_derivative_stands_inside_the_laplacian():
    equation = "diff(p(x, t), t) = diff(kappa(x)*rl_derivative(p(x, t), t, 1 - alpha(x)), x, 2)"
    assert equation in str(derivation(EXAMPLES / "figure1.toml"))


def test_a_title_stays_text_in_a_notebook_and_in_a_derivation_file():
    result = derivation({"title": TITLE, "walk": {"wait": "sibuya"}})
    heading, *rest = result._repr_markdown_().split("\n")
    assert not set(heading) & set("<>$\\")
    assert any(line.startswith(r"$$\Psi") for line in rest)
    assert not any(line.startswith("check false") for line in result.to_drv().split("\n"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_whatever_the_title(tmp_path):
    lattice = {"x": [0, 1], "y": [0, 3], "sites": 5}
    model = {"title": TITLE, "walk": {"wait": "yule"}, "lattice": lattice, "medium": {"drift": [1, 0]}}
    (tmp_path / "walk.tex").write_text(derivation(model).to_latex(), encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "walk.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout[-2000:]
    assert "Overfull" not in run.stdout


def test_the_checker_passes_derivations_and_refutes_a_wrong_constant(tmp_path):
    text = derivation(EXAMPLES / "pareto.toml").to_drv()
    (tmp_path / "pareto.drv").write_text(text)
    assert "let kappa = D*t0^(-alpha)/gamma(1 - alpha)" in text
    wrong = text[text.index("section Self-jump") : text.index("section Limit")].replace(
        "let kappa = D*t0^(-alpha)/gamma(1 - alpha)", "let kappa = D*t0^(-alpha)"
    )
    (tmp_path / "wrong.drv").write_text(wrong)
    (tmp_path / "lomax.drv").write_text(derivation({"walk": {"wait": "lomax", "leave": 1}}).to_drv())
    report = check(*(tmp_path / f"{name}.drv" for name in ("pareto", "lomax", "wrong")))
    failed = {(Path(step.file).stem, step.id) for step in report.steps if not step.passed()}
    assert failed == {("wrong", "coefficient"), ("wrong", "kappa")}


def test_a_second_run_needs_no_sympy_and_a_damaged_cache_is_ignored(tmp_path):
    script = (
        "import sys; from derive.model.reader import load_model; from derive.walks.api import derive_walk;"
        "print(derive_walk(load_model(sys.argv[1])), 'sympy' in sys.modules)"
    )

    def run():
        command = [sys.executable, "-c", script, EXAMPLES / "figure1.toml"]
        output = subprocess.check_output(command, text=True, env=os.environ | {"VOFDE_CACHE": str(tmp_path)})
        return output.rsplit(None, 1)

    (walk, _), second = run(), run()
    assert second == [walk, "False"]
    (kept,) = (tmp_path / "walks").iterdir()
    kept.write_text(kept.read_text()[:100])
    assert run() == [walk, "True"]
