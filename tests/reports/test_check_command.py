import json

from typer.testing import CliRunner

from vofde._cli import app


def test_one_run_gives_json_junit_a_page_and_the_exit_status(tmp_path):
    source, page, cases = (tmp_path / name for name in ("steps.drv", "report.html", "report.xml"))
    source.write_text("assume x > 0\ncheck right: sqrt(x^2) = x\ncheck wrong: sqrt(x) = x\n")
    result = CliRunner().invoke(app, f"check '{source}' --json --html '{page}' --junit '{cases}' --jobs 1")
    assert result.exit_code == 1
    right, wrong = json.loads(result.stdout)["steps"]
    assert (right["verdict"], wrong["verdict"], wrong["line"]) == ("proved", "refuted", 3)
    assert set(wrong["counterexample"]["point"]) == {"x"}
    assert "<msqrt>" in page.read_text(encoding="utf-8")
    assert 'failures="1"' in cases.read_text(encoding="utf-8")
