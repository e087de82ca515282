"""The bundled audit, and the faults planted in it."""

import csv
import runpy
from random import Random

import pytest

from verify.checker.run import check

# Each of these can be seen to fail with pen and paper. docs/errata.md says how.
FALSE_AS_PRINTED = {
    "3.15",
    "4.36",
    "4.37",
    "5.1",
    "5.4",
    "B.3",
    "B.4",
    "B.7",
    "B.9",
    "B.10",
    "B.11",
    "B.12",
    "C.2",
    "C.3",
}


@pytest.fixture(scope="module")
def audit():
    return check()


def test_every_numbered_equation_has_a_verdict_in_the_papers_order(audit, root):
    with open(root / "tests" / "data" / "equations.tsv", encoding="utf-8") as file:
        numbers = [row["number"] for row in csv.DictReader(file, delimiter="\t")]
    assert len(numbers) == 120
    assert [step.id for step in audit.steps if "-" not in step.id] == numbers


def test_every_true_claim_is_proved_with_an_argument_and_a_witness(audit):
    assert {step.id: step.reason for step in audit.steps if not step.passed(strict=True)} == {}
    assert all(step.argument and step.witness for step in audit.steps if step.verdict == "proved")


def test_each_erratum_has_a_counterexample_a_note_and_a_proved_correction(audit):
    errata = [step for step in audit.steps if step.verdict == "refuted"]
    assert {step.id for step in errata if "-" not in step.id} == FALSE_AS_PRINTED
    for step in errata:
        assert step.counterexample.left != step.counterexample.right and step.note
        assert audit[f"{step.id}-corrected"].verdict == "proved"


def test_the_page_of_errata_lists_them_all(audit, root):
    rows = (root / "docs" / "errata.md").read_text(encoding="utf-8").splitlines()
    listed = {id for row in rows if row.startswith("| `") for id in row.split("|")[1].split("`")[1::2]}
    assert listed == {step.id for step in audit.steps if step.verdict == "refuted"}


def test_a_seeded_sample_of_mutants_does_not_pass(root):
    script = runpy.run_path(str(root / "scripts" / "mutate_audit.py"))
    sample = Random(1).sample(script["audit_mutants"](5), 25)
    results = list(script["judged"](sample))
    assert [
        (mutant.id, mutant.note) for mutant, step, is_true in results if step.passed() and not is_true
    ] == []
    assert sum(step.verdict == "refuted" for _, step, _ in results) >= 20
