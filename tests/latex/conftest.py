import pytest

from verify.latex import read_statements


@pytest.fixture(scope="session")
def statements(tmp_path_factory):
    """The plain statements of a LaTeX text."""
    path = tmp_path_factory.mktemp("latex") / "paper.tex"

    def read(text):
        path.write_text(text, encoding="utf-8")
        return [line.text for line in read_statements(path)]

    return read


@pytest.fixture(scope="session")
def reading(statements):
    """What one display is read as, after some declarations."""

    def read(latex, *declarations):
        directives = "".join(f"% vofde: {text}\n" for text in (*declarations, "check e:"))
        found = statements(f"{directives}\\begin{{equation}}\n{latex}\n\\end{{equation}}\n")
        return " ;; ".join(text.partition(": ")[2] for text in found if text.startswith("check"))

    return read
