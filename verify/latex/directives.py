"""Statements in either notation, turned into plain ones.

Each item between commas, and each clause, is LaTeX if it has a backslash or a brace, and plain otherwise.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from derive.errors import InputError, Place
from derive.language.parser import parse
from derive.language.printer import show
from derive.language.tree import Call, Name, Tree, free_names
from derive.language.vocabulary import RELATIONS
from verify.checker.source import CLAUSES
from verify.latex import claims
from verify.latex.atoms import Atoms, descendants, read_atoms, written
from verify.latex.brackets import paired
from verify.latex.declarations import KIND, Declarations
from verify.latex.layout import MAX_DISPLAY_TOKENS, Assertion, assertions, pieces
from verify.latex.macros import Expander, Macro
from verify.latex.notations import Notation
from verify.latex.symbols import as_function, letter
from verify.latex.tokens import tokenize

_PLAIN_SIGNS = {
    "<=": r"\le ",
    ">=": r"\ge ",
    "!=": r"\ne ",
    "->": r"\to ",
    "~=": r"\approx ",
    "**": "^",
    "*": r"\cdot ",
}
_PLAIN_SIGN = re.compile(r"<=|>=|(?<=\s)!=|->|~=|(?<![\^_{])\*\*?")


def is_latex(text: str) -> bool:
    return bool(re.search(r"[\\{$]", text))


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """The parts of the text, with the separator that was found between each two."""
    parts, depth, start = [], 0, 0
    for found in re.finditer(rf"\\[{{}}]|\\[A-Za-z]+|\\.|[][(){{}}]|({separator})", text, re.IGNORECASE):
        depth += (found[0] in ("(", "[", "{", r"\{")) - (found[0] in (")", "]", "}", r"\}"))
        if found[1] and depth <= 0:
            parts += [text[start : found.start()].strip(), found[0]]
            start = found.end()
    return [*parts, text[start:].strip()]


def split_items(text: str) -> list[str]:
    return split_outside_brackets(text, ",")[::2]


def split_clauses(text: str) -> tuple[str, list[tuple[str, str]]]:
    claim, *rest = split_outside_brackets(text, rf"(?<!\S)(?:{'|'.join(CLAUSES)})(?!\S)")
    return claim, [(word.lower(), body) for word, body in zip(rest[::2], rest[1::2], strict=True)]


def plain(text: str) -> str:
    """Plain notation, in which `t_0` is the `t0` that the displays have."""
    return re.sub(r"(?<![\w@:.])([A-Za-z]+)_([0-9]+)\b", r"\1\2", text)


@dataclass
class Translator:
    """Translates the parts of one statement."""

    declarations: Declarations
    place: Place
    macros: Mapping[str, Macro] = field(default_factory=dict)

    def atoms(self, text: str) -> Atoms:
        if len(text) > MAX_DISPLAY_TOKENS:
            raise InputError(
                f"the statement is over the limit of {MAX_DISPLAY_TOKENS:,} characters", "Split it."
            )
        source = _PLAIN_SIGN.sub(lambda found: _PLAIN_SIGNS[found[0]], text)
        tokens = Expander(dict(self.macros)).expanded(list(tokenize(source, self.place)))
        atoms = paired(read_atoms(tokens)) if len(tokens) <= MAX_DISPLAY_TOKENS else ()
        if not atoms:
            raise InputError(f"'{text[:40]}' is empty, or far too long", "Write a formula.")
        return atoms

    def assertions(self, text: str) -> list[Assertion]:
        found = assertions(tuple(pieces(self.atoms(text))))
        if not found:
            raise InputError(f"'{text[:40]}' is not a claim", "Write a formula.")
        return found

    def _each(self, text: str, read: Callable[[Atoms], Tree]) -> Iterator[str]:
        for item in split_items(" ".join(text.split())):
            kind = found[0] if (found := KIND.match(item)) else ""
            if not is_latex(item):
                yield plain(item)
            elif integer := re.fullmatch(r"(.+?)\s*\\in\s*\\mathbb\s*(?:\{Z\}|Z)", item):
                yield "integer " + show(read(self.atoms(integer[1])))
            else:
                tree = read(self.atoms(item[len(kind) :]))
                yield (kind or "real " * (r"\in" in item and isinstance(tree, Name))) + show(tree)

    def expressions(self, text: str, declaring: bool = False) -> list[str]:
        return list(
            self._each(text, lambda atoms: claims.read_expression(atoms, self.declarations, declaring))
        )

    def definitions(self, text: str) -> list[str]:
        return list(self._each(text, lambda atoms: claims.read_definition(atoms, self.declarations)))

    def functions(self, text: str) -> list[str]:
        return list(self._each(text, self._signature))

    def _signature(self, atoms: Atoms) -> Tree:
        tree = claims.read_expression(
            atoms, Declarations(notations=self.declarations.notations), declaring=True
        )
        return Name(as_function(tree.name)) if isinstance(tree, Name) else tree

    def clause(self, word: str, body: str) -> str:
        if word == "from":
            return body
        if word == "as":
            return (
                claims.read_approach(self.atoms(body), self.declarations) if is_latex(body) else plain(body)
            )
        if word in ("with", "along"):
            return ", ".join(self.definitions(body))
        return ", ".join(self.expressions(body, declaring=word == "where"))

    def notation(self, text: str) -> Notation:
        """`PATTERN = MEANING for x, y`: the pattern is LaTeX, and the meaning is in either notation."""
        equation, *listed = split_outside_brackets(text, r"(?<!\S)for(?!\S)")[::2]
        pattern, *meaning = split_outside_brackets(equation, "=")[::2]
        if len(meaning) != 1 or len(listed) > 1 or not pattern:
            raise InputError("cannot read the notation", r"Write it as in `notation a_n = a(n) for n`.")
        names = {name.lstrip("\\") for text in listed for name in split_items(text)}
        atoms = self.atoms(pattern)
        holes = {atom.text: name for atom in descendants(atoms) if (name := letter(atom)) and name in names}
        if missing := names - set(holes.values()):
            raise InputError(
                f"the letter {min(missing)} is not in {written(*atoms)}", "List its letters after `for`."
            )
        if atoms[0].text in holes:
            raise InputError(
                f"the pattern {written(*atoms)} would fit anything", "Start it with a fixed sign."
            )
        scope = self.declarations.copy()
        scope.variables |= names
        tree = parse(Translator(scope, self.place, self.macros).expressions(meaning[0])[0])
        if len(split_items(meaning[0])) > 1 or (
            isinstance(tree, Call) and tree.head in ("tuple", "and", "or", *RELATIONS)
        ):
            raise InputError(f"'{meaning[0]}' is not a value", "Give one expression.")
        self.declarations.variables |= free_names(tree) - names if isinstance(tree, Name) else set()
        return Notation(atoms, holes, tree)
