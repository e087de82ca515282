"""Reading LaTeX, so that nothing is misread in silence.

The stages: `tokens`, `macros` and `document` find the directives and the displays; `atoms`, `brackets`
and `layout` give what the eye sees in each; `formula` and its rules, listed in `claims`, give trees;
`statements` prints them as the statements of a derivation file.
"""

from __future__ import annotations

import re
from pathlib import Path

from derive.files import read_text
from verify.checker.source import Line, split_statements

#: Statements that only steer the reading of LaTeX. The checker never sees them.
READER_KEYWORDS = ("source", "variable", "notation", "derivatives")

_USES_LATEX = re.compile(rf"(?:{'|'.join(READER_KEYWORDS)})\s|(?!note|section).*\\[A-Za-z]", re.IGNORECASE)


def read_statements(path: str | Path) -> list[Line]:
    """The statements of a .tex or a .drv file, in plain notation."""
    is_tex = Path(path).suffix.lower() in (".tex", ".ltx", ".latex")
    lines = [] if is_tex else split_statements(read_text(path), str(path))
    if not is_tex and not any(_USES_LATEX.match(line.text) for line in lines):
        return lines
    from verify.latex.statements import Resolver

    return list(Resolver().document(Path(path)) if is_tex else Resolver().derivation(lines))
