"""A derivation file to start from, made of every display of a LaTeX file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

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

MAX_HINTS = 12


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
        if isinstance(part, Line):
            draft.declare(part)
        else:
            draft.add(part)
    read = sum(not one.fault for one in transcripts)
    header = [
        f"# {read} of the {len(transcripts)} equations of {' '.join(path.name.split())} were read.",
        "# They are steps to check for now: turn definitions into `let` or `define`, and add assumptions.",
    ]
    remedies = Counter(one.fault.remedy for one in transcripts if one.fault)
    wanted = [(text, count) for text, count in remedies.most_common() if text.startswith("Declare")]
    header += [f"# Wanted by {count}: {text}" for text, count in wanted[:MAX_HINTS]]
    return "\n".join([*header, "", *draft.finished(), ""])


def _uses(step: Line) -> tuple[frozenset[str], set[str]]:
    """The variables and the unknown functions of a step."""
    claim, clauses = split_clauses(split_label(step.text.split(None, 1)[1])[1])
    trees = [parse(text) for text in (claim, *filter(None, split_items(clauses.get("where", ""))))]
    return frozenset().union(*map(free_names, trees)), {node.head for node in applications(*trees)}


@dataclass
class _Draft:
    """The file so far. A paper may use a letter as a constant here and as a function there, which
    the checker allows only in different sections."""

    variables: set[str]
    _text: list[str] = field(default_factory=list)
    _preamble: list[Line] = field(default_factory=list)
    #: The statements of the current section, without its steps.
    _section: list[Line] = field(default_factory=list)
    #: The author's declarations since the preamble, which each new section repeats.
    _carried: list[Line] = field(default_factory=list)
    _functions: set[str] = field(default_factory=set)
    _postponed: list[tuple[str, Line, InputError]] = field(default_factory=list)

    def declare(self, line: Line) -> None:
        keyword, _, text = line.text.partition(" ")
        if keyword == "function":
            items = [item for item in split_items(text) if item.partition("(")[0] not in self.variables]
            line = Line(f"function {', '.join(items)}", line.place)
            if not items:
                return
        if keyword == "section":
            self._section, self._carried, self._functions = [], [], set()
        elif self._section:
            self._carried.append(line)
        read_lines([*self._preamble, *self._section, line])
        (self._section if self._section or keyword == "section" else self._preamble).append(line)
        self._text.append(line.text)

    def add(self, transcript: Transcript) -> None:
        if transcript.fault:
            source = r" \\ ".join(spelled(row.tokens) for row in transcript.equation.rows)
            self._text += _comment(f"{transcript.id} was not read", transcript.fault, source)
        for step in transcript.steps:
            try:
                self._text += self._accepted(step, f"From {transcript.id}")
            except InputError as fault:
                self._postponed.append((transcript.id, step, fault))

    def finished(self) -> list[str]:
        """The steps that lack a clause come last, where no step can rest on them."""
        self._section, title = [], "Read, but not yet whole steps"
        for id, step, fault in self._postponed:
            try:
                lines = self._accepted(Line("given" + step.text.removeprefix("check"), step.place), title)
                self._text += [*lines[:-1], *_comment(f"To check {id}", fault), lines[-1]]
            except InputError:
                self._text += _comment(f"To check {id}", fault, step.text)
        return self._text

    def _accepted(self, step: Line, title: str) -> list[str]:
        """The step, after the section and the functions that it needs. The checker must accept them."""
        names, called = _uses(step)
        section, functions, new = self._section, self._functions, []
        if names & functions or not section:
            section, functions, new = [], set(), [Line(f"section {title}", step.place), *self._carried]
        if missing := called - functions - _declared([*self._preamble, *self._carried]):
            new.append(Line(f"function {', '.join(sorted(missing))}", step.place))
        read_lines([*self._preamble, *section, *new, step])
        self._section, self._functions = [*section, *new], functions | missing
        return [*[""] * (not section), *(line.text for line in new), step.text]


def _comment(title: str, fault: InputError, source: str = "") -> list[str]:
    lines = (f"{title} ({fault.place}): {fault.cause}", fault.remedy, source)
    return [f"#{'   ' if k else ' '}{' '.join(line.split())}" for k, line in enumerate(lines) if line]


def _declared(lines: list[Line]) -> set[str]:
    heads = (line.text.partition(" ") for line in lines)
    items = (
        item for keyword, _, text in heads if keyword in ("function", "let") for item in split_items(text)
    )
    return {item.partition("=")[0].partition("(")[0].strip() for item in items}
