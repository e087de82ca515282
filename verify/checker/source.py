"""The text of a derivation file, cut into statements."""

from __future__ import annotations

import re
from dataclasses import dataclass

from derive.errors import InputError, Place

#: The words that begin a statement.
KEYWORDS = (
    "assume",
    "function",
    "let",
    "section",
    "given",
    "define",
    "check",
    "refute",
    "example",
    "dimension",
    "note",
)

#: The words that begin a clause of a step.
CLAUSES = ("as", "from", "where", "promises", "along", "via", "with")

# A statement that is indented by accident, or a file that is indented as a whole, is still read rightly.
_BEGINNING = re.compile(
    r"(?:(?:given|define|check|refute|note)\s+\S+?\s*:(?!\S*:)|(?:assume|let|function)\s)", re.I
)


@dataclass(frozen=True)
class Line:
    """One whole statement, and the place where it starts."""

    text: str
    place: Place


def split_statements(text: str, file: str) -> list[Line]:
    """Drop comments, and join each indented line to the statement above it."""
    statements: list[tuple[list[str], Place]] = []
    margin = 0
    for line_number, line in enumerate(text.split("\n"), 1):
        code = line.partition("#")[0].expandtabs(4).rstrip()
        if not (words := code.lstrip()):
            continue
        indent = len(code) - len(words)
        in_prose = bool(statements) and statements[-1][0][0].lower().startswith("note")
        begins = _BEGINNING.match(words) and not (in_prose and ":" not in words)
        if statements and indent > margin and not begins:
            statements[-1][0].append(words)
        else:
            statements.append(([words], Place(file, line_number)))
            margin = indent
    return [Line(" ".join(parts), place) for parts, place in statements]


def split_items(text: str) -> list[str]:
    """Split at the commas that are outside brackets."""
    items, depth, start = [], 0, 0
    for position, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if character == "," and depth == 0:
            items.append(text[start:position].strip())
            start = position + 1
    return [*items, text[start:].strip()]


def split_label(text: str) -> tuple[str, str]:
    """`id: rest`. An id may hold a colon, as LaTeX labels do, if no space follows it."""
    if found := re.match(r"(\S+?)\s*:(?:\s|$)(.*)", text) or re.match(r"([^\s:]+)\s*:(.*)", text):
        return found[1], found[2].strip()
    raise InputError(
        "the step has no name", "Put a name without spaces and a colon first: check my-step: ..."
    )


def split_clauses(text: str) -> tuple[str, dict[str, str]]:
    """The claim, and the text of each clause by its first word."""
    claim, *rest = re.split(rf"(?<!\S)({'|'.join(CLAUSES)})(?!\S)", text, flags=re.I)
    clauses: dict[str, str] = {}
    for word, body in zip(map(str.lower, rest[::2]), rest[1::2], strict=True):
        if word in clauses:
            raise InputError(f"the step has two '{word}' clauses", "Join them with a comma.")
        clauses[word] = body.strip()
    return claim.strip(), clauses
