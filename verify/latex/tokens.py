"""LaTeX source as TeX sees it: commands and single characters, each with its place."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from derive.errors import Place

_TOKEN = re.compile(
    r"""(?P<unseen>\\begin\s*\{(?P<verbatim>verbatim\*?|comment|lstlisting|minted|Verbatim)\}
            .*?(?:\\end\s*\{(?P=verbatim)\}|\Z)
        | \\verb\*?(?P<mark>[^A-Za-z\s])[^\n]*?(?:(?P=mark)|$) | \\(?:url|href)\s*\{[^}\n]*)
    | %+[ \t]*(?i:vofde)[ \t]*:(?P<directive>[^\n]*)
    | (?P<comment>%[^\n]*\n?[ \t]*)
    | (?P<row>\\\\\*?(?:\s{0,9}\[\s*-?[0-9.]*\s*(?:pt|mm|cm|ex|em|in|\\[a-z]*skip[a-z]*|\\jot)\s*\])?)
    | (?P<command>\\[A-Za-z@]+)\s*
    | (?P<space>\s+)
    | (?P<script>[⁰¹²³⁴-⁹⁺⁻ⁿ]+|[₀-₉]+)
    | \\. | .""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)

_PASTED = {
    "−": "-",
    "–": "-",
    "×": r"\times",
    "·": r"\cdot",
    "⋅": r"\cdot",
    "µ": r"\mu",
    "′": "'",
    "∆": r"\Delta",
}


class Token(NamedTuple):
    """A directive is one token, and the only one that starts with `%`."""

    text: str
    place: Place
    expands: bool = True


def tokenize(text: str, place: Place) -> Iterator[Token]:
    """The tokens of a text that starts at `place`. Comments and verbatim text leave none."""
    for found in _TOKEN.finditer(text):
        match found.lastgroup:
            case "unseen" | "comment":
                if found[0].startswith((r"\url", r"\href")):
                    yield Token("{", place)
            case "directive":
                yield Token("%" + found["directive"], place)
            case "row":
                yield Token("\\\\", place)
            case "command":
                yield Token(found["command"], place)
            case "space":
                yield Token(" ", place)
            case "script":
                mark = "_" if found[0][0] in "₀₁₂₃₄₅₆₇₈₉" else "^"
                yield from tokenize(f"{mark}{{{unicodedata.normalize('NFKC', found[0])}}}", place)
            case _ if found[0].isascii() or (spelling := _spelling(found[0])) is None:
                yield Token("\\ " if found[0][1:].isspace() else found[0], place)
            case _:
                yield from tokenize(spelling, place)
        if lines := found[0].count("\n"):
            place = Place(place.file, (place.line or 1) + lines)


@cache
def _spelling(character: str) -> str | None:
    r"""A pasted character in LaTeX: α is \alpha."""
    from pylatexenc.latexencode import get_builtin_uni2latex_dict

    if character in _PASTED or len(character) > 1:
        return _PASTED.get(character)
    found = re.fullmatch(
        r"\\ensuremath\{(\\[A-Za-z]+)\}", get_builtin_uni2latex_dict().get(ord(character), "")
    )
    return found[1] if found else None


def spelled(tokens: Iterable[Token]) -> str:
    """The tokens as source text."""
    return re.sub(r"\0(?=[A-Za-z])|(\0)", lambda found: "" if found[1] else " ", "".join(map(_ended, tokens)))


def _ended(token: Token) -> str:
    return token.text + "\0" * (token.text.startswith("\\") and token.text[-1].isalpha())
