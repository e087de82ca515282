import pytest

from verify.checker.findings import weigh
from verify.checker.prepare import prepare
from verify.checker.prover.prove import prove
from verify.checker.reader import read_lines
from verify.checker.source import split_statements
from verify.checker.witness.search import witness


@pytest.fixture(scope="session")
def claims():
    """The claims in the text of a derivation, whose statements may be parted by semicolons."""
    return lambda text: read_lines(split_statements(text.replace("; ", "\n"), "test.drv"))


@pytest.fixture(scope="session")
def judge(claims):
    """The verdict and the reason for the last step, in this process."""

    def last(text):
        claim = claims(text)[-1]
        for attempt in filter(None, [claim.alone, claim]):
            problem = prepare(attempt.problem)
            if (proof := prove(problem)).proved:
                break
        return weigh(proof, witness(problem, proved=proof.proved), on_lemmas=bool(problem.lemmas))

    return last


@pytest.fixture
def derivation(tmp_path):
    def write(text):
        (tmp_path / "steps.drv").write_text(text.replace("; ", "\n"), encoding="utf-8")
        return tmp_path / "steps.drv"

    return write
