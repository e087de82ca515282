"""Reading a derivation file, statement by statement, into claims."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from derive.errors import InputError, Place, located, suggest
from verify.checker.claim import Claim
from verify.checker.scope import Scope
from verify.checker.source import KEYWORDS, Line, split_label
from verify.checker.step import StepReader
from verify.latex import read_statements

_DECLARATIONS = {
    "assume": Scope.assume,
    "function": Scope.declare,
    "let": Scope.let,
    "example": Scope.example,
    "dimension": Scope.dimension,
}


def read(path: str | Path) -> list[Claim]:
    """The claims of a .drv or .tex file, in order."""
    claims = read_lines(read_statements(path))
    if all(claim.keyword == "given" for claim in claims):
        remedy = "Add a 'check' statement; in LaTeX, a comment '% vofde: check' before a display."
        raise InputError("there is no step to check", remedy, Place(str(path)))
    return claims


def read_lines(lines: Iterable[Line]) -> list[Claim]:
    preamble = scope = Scope()
    claims: dict[str, Claim] = {}
    for line in lines:
        first, *rest = line.text.split(None, 1)
        keyword, text = first.lower(), "".join(rest)
        with located(line.place):
            if keyword not in KEYWORDS:
                remedy = f"{suggest(keyword, KEYWORDS)} A line that continues the one above is indented."
                raise InputError(f"unknown statement '{first[:40]}'", remedy)
            if keyword == "section":
                scope = preamble.section(text)
            elif keyword in _DECLARATIONS:
                _DECLARATIONS[keyword](scope, text, line.place)
            elif keyword == "note":
                _add_note(claims, *split_label(text))
            else:
                id, text = split_label(text)
                if id in claims:
                    raise InputError(
                        f"'{id}' already names the step at {claims[id].place}", "Choose another name."
                    )
                claims[id] = StepReader(id, keyword, line.place, scope).read(text)
    return list(claims.values())


def _add_note(claims: dict[str, Claim], id: str, text: str) -> None:
    if id not in claims:
        raise InputError(
            f"the note is on '{id}', which is not an earlier step",
            suggest(id, claims) or "Put it after its step.",
        )
    claims[id] = replace(claims[id], note=f"{claims[id].note} {text}".strip())
