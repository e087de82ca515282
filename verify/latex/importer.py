"""A derivation file to start from, made of every display of a LaTeX file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import shorten

from derive.errors import InputError, Place
from derive.language.parser import parse
from derive.language.tree import free_names
from verify.checker.claim import applications
from verify.checker.reader import read_lines
from verify.checker.source import Line, split_clauses, split_items, split_label
from verify.latex.document import Directive, read_document
from verify.latex.layout import Equation, equations
from verify.latex.statements import Request, Resolver, is_bare_let, is_declaration
from verify.latex.tokens import spelled


@dataclass(frozen=True)
class Transcript:
    """An equation with its `check` statements, or with the reason why it has none."""

    id: str
    equation: Equation
    steps: tuple[Line, ...] = ()
    fault: InputError | None = None


def transcribe(path: Path, declarations: Iterable[Line]) -> Iterator[Line | Transcript]:
    """The declarations in plain notation, the file's own among them, and each equation in its turn."""
    document, resolver = read_document(path), Resolver()
    for line in declarations:
        yield from resolver.statement(Directive(line.text, line.place, document.macros))
    ids: set[str] = set()
    keyword = "check"
    for item in document.items:
        if isinstance(item, Directive):
            yield from resolver.statement(item) if is_declaration(item) else ()
            keyword = "let" if is_bare_let(item) else keyword
        elif item.rows:
            for equation in equations(item):
                id = (equation.numbers or equation.names)[0]
                while id in ids:
                    id += "'"
                ids.add(id)
                yield from _transcript(resolver, keyword, id, equation)
            keyword = "check"


def _transcript(resolver: Resolver, keyword: str, id: str, equation: Equation) -> list[Line | Transcript]:
    request = Request(keyword, id, "", (), Directive(keyword, equation.place, {}))
    try:
        lines = tuple(resolver.apply(request, [equation]))
    except InputError as fault:
        return [Transcript(id, equation, fault=fault)]
    return [*lines, Transcript(id, equation)] if keyword == "let" else [Transcript(id, equation, lines)]


def import_latex(path: Path, declarations: Iterable[Line] = ()) -> str:
    """A file that the checker accepts. What was not read, or is not yet a whole step, is in comments."""
    parts = list(transcribe(path, declarations))
    transcripts = [part for part in parts if isinstance(part, Transcript)]
    if not transcripts:
        raise InputError(
            "the file has no displayed equation", "Give the paper's main file.", Place(str(path))
        )
    draft = _Draft({name for one in transcripts for step in one.steps for name in _uses(step)[0]})
    for part in parts:
        draft.add(part)
    read = sum(not one.fault for one in transcripts)
    header = [
        f"# {read} of the {len(transcripts)} equations of {' '.join(path.name.split())} were read.",
        "# Each is a `check` for now: turn definitions into `let` or `define`, and add the assumptions.",
    ]
    return "\n".join([*header, "", *draft.text, ""])


def _uses(step: Line) -> tuple[frozenset[str], set[str]]:
    """The variables and the unknown functions of a step."""
    claim, clauses = split_clauses(split_label(step.text.split(None, 1)[1])[1])
    trees = [parse(text) for text in (claim, *filter(None, split_items(clauses.get("where", ""))))]
    return frozenset().union(*map(free_names, trees)), {node.head for node in applications(*trees)}


@dataclass
class _Draft:
    """A paper may use a letter as a constant here and as a function there. Sections keep the two apart."""

    variables: set[str]
    text: list[str] = field(default_factory=list)
    _preamble: list[Line] = field(default_factory=list)
    _section: list[Line] = field(default_factory=list)
    _own_section: list[Line] = field(default_factory=list)

    def add(self, part: Line | Transcript) -> None:
        if isinstance(part, Line):
            self._declare(part)
        elif part.fault:
            source = " \\\\ ".join(spelled(row.tokens) for row in part.equation.rows)
            self._comment(f"{part.id} was not read", part.fault, shorten(source, 2000, placeholder=" ..."))
        for step in part.steps if isinstance(part, Transcript) else ():
            self._step(part.id, step)

    def _declare(self, line: Line) -> None:
        keyword, _, text = line.text.partition(" ")
        if keyword == "function":
            items = [item for item in split_items(text) if item.partition("(")[0] not in self.variables]
            line = Line(f"function {', '.join(items)}", line.place)
            if not items:
                return
        if keyword == "section":
            self._section, self._own_section = [], [line]
        elif self._own_section:
            self._own_section.append(line)
        read_lines([*self._preamble, *self._section, line])
        (self._section if self._section or keyword == "section" else self._preamble).append(line)
        self.text.append(line.text)

    def _step(self, id: str, step: Line) -> None:
        names, functions = _uses(step)
        section, new = self._section, []
        if names & _declared(section[len(self._own_section) :]) or not section:
            section, new = [], [Line(f"section From {id}", step.place), *self._own_section[1:]]
        if missing := sorted(functions - _declared([*self._preamble, *section, *new])):
            new.append(Line(f"function {', '.join(missing)}", step.place))
        try:
            read_lines([*self._preamble, *section, *new, step])
        except InputError as fault:
            self._comment(f"{id} was read, but needs more", fault, step.text)
        else:
            self._section = [*section, *new]
            self.text += [*[""] * (not section), *(line.text for line in new), step.text]

    def _comment(self, title: str, fault: InputError, source: str) -> None:
        lines = (f"{title} ({fault.place}): {fault.cause}", f"  {fault.remedy}", f"  {source}")
        self.text += ["# " + line.replace("\n", " ") for line in lines]


def _declared(lines: list[Line]) -> set[str]:
    heads = (line.text.partition(" ") for line in lines)
    items = (
        item for keyword, _, text in heads if keyword in ("function", "let") for item in split_items(text)
    )
    return {item.partition("=")[0].partition("(")[0].strip() for item in items}
