"""From directives and displays to the plain statements that the checker reads."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from derive.errors import InputError, Place, located, suggest
from derive.language.printer import show
from verify.checker.claim import conjuncts
from verify.checker.source import KEYWORDS, Line, split_label
from verify.latex import READER_KEYWORDS
from verify.latex.atoms import too_deep
from verify.latex.claims import Reading, conjunction, read_assertion, read_definition
from verify.latex.declarations import Declarations
from verify.latex.directives import Translator, is_latex, plain, split_clauses, split_items
from verify.latex.document import Directive, Display, read_document
from verify.latex.layout import Assertion, Equation, as_id, assertions, equations
from verify.latex.macros import Macro

_STEPS = ("check", "refute", "define", "given")
_REFERENCE = re.compile(r"\[([^][]+)\]")


@dataclass(frozen=True)
class Request:
    """A step, or a `let`, whose formula may stand elsewhere. Its clauses are not yet translated."""

    keyword: str
    id: str
    formula: str
    clauses: tuple[tuple[str, str], ...]
    directive: Directive


@dataclass
class Resolver:
    """Takes statements in order, and keeps what they declare."""

    declarations: Declarations = field(default_factory=Declarations)
    _preamble: Declarations | None = None
    _sources: dict[str, list[Equation]] = field(default_factory=dict)
    _macros: Mapping[str, Macro] = field(default_factory=dict)
    #: The id of the step that an equation's label or number has become.
    _ids: dict[str, str] = field(default_factory=dict)

    def document(self, path: Path) -> Iterator[Line]:
        """The statements of a LaTeX file."""
        waiting: list[Request] = []
        items = read_document(path).items
        for item in items:
            if isinstance(item, Display):
                for request in waiting:
                    yield from self.apply(request, _require_equations(item, request))
                waiting = []
            elif (asked := _request(item)) and not asked.formula:
                waiting.append(asked)
            else:
                if asked and _REFERENCE.fullmatch(asked.formula) and not self._sources:
                    self._index(item for item in items if isinstance(item, Display))
                yield from self.statement(item)
        for request in waiting:
            cause = f"no display follows this `{request.keyword}`"
            raise InputError(
                cause, "Put it above a display, or write the formula in it.", request.directive.place
            )

    def derivation(self, lines: Iterable[Line]) -> Iterator[Line]:
        """The statements of a derivation file that uses LaTeX."""
        for line in lines:
            yield from self.statement(Directive(line.text, line.place, self._macros))

    def statement(self, directive: Directive) -> list[Line]:
        with _reading(directive.place):
            if request := _request(directive):
                return self._step(request)
            keyword, text = _keyword(directive.text)
            if keyword == "source":
                document = read_document(Path(directive.place.file).parent / text.strip("\"'"))
                self._macros = document.macros
                self._index(item for item in document.items if isinstance(item, Display))
                return []
            text = self._declare(
                keyword, text, Translator(self.declarations, directive.place, directive.macros)
            )
            return [] if keyword in READER_KEYWORDS else [Line(f"{keyword} {text}".strip(), directive.place)]

    def _declare(self, keyword: str, text: str, translator: Translator) -> str:
        if keyword == "section":
            self._preamble = self._preamble or self.declarations
            self.declarations = self._preamble.copy()
        elif keyword == "notation":
            self.declarations.notations.append(translator.notation(text))
        elif keyword == "derivatives":
            if not (found := re.fullmatch(r"take\s+(term|factor)", text.lower())):
                raise InputError(
                    "cannot read this", "Write `derivatives take term` or `derivatives take factor`."
                )
            self.declarations.reach = found[1]
        elif keyword != "note":
            if keyword == "function":
                items = translator.functions(text)
            elif keyword in ("assume", "variable"):
                items = translator.expressions(text, declaring=True)
            else:
                items = translator.definitions(text)
            if keyword == "variable" and not all(re.fullmatch(r"[^\W\d]\w*'*", item) for item in items):
                raise InputError("`variable` takes names", r"Write it as in `variable r, \tau`.")
            self.declarations.learn(keyword, items)
            return ", ".join(items)
        return text

    def _index(self, displays: Iterable[Display]) -> None:
        self._sources = {}
        for equation in (equation for display in displays if display.rows for equation in equations(display)):
            for name in dict.fromkeys(equation.names):
                self._sources.setdefault(name, []).append(equation)

    def _step(self, request: Request) -> list[Line]:
        place, id = request.directive.place, request.id or f"line-{request.directive.place.line}"
        if found := _REFERENCE.fullmatch(request.formula):
            name = as_id(found[1])
            if len(self._sources.get(name, ())) != 1:
                cause = "several equations have" if name in self._sources else "no equation has"
                cause += f" the name '{name}'"
                hint = (
                    suggest(name, self._sources)
                    if self._sources
                    else "Name the LaTeX file first: source paper.tex"
                )
                raise InputError(cause, "Use a label, or rename one." if name in self._sources else hint)
            return list(self.apply(request, self._sources[name], name))
        if not request.formula:
            raise InputError(
                f"this `{request.keyword}` has no formula", "Write one, or refer to one as in [4.18]."
            )
        translator = Translator(self.declarations, place, request.directive.macros)
        if is_latex(request.formula):
            return self._lines(request, id, translator.assertions(request.formula), place)
        return [Line(_joined(request.keyword, id, plain(request.formula), self._clauses(request)), place)]

    def apply(self, request: Request, found: list[Equation], name: str = "") -> Iterator[Line]:
        """The statements that a request makes of equations."""
        used: list[str] = []
        for equation in found:
            with _reading(equation.place):
                if equation.fault:
                    raise equation.fault
                stem = request.id or name or equation.names[0]
                id = f"{stem}-{used.count(stem) + 1}" if stem in used else stem
                used.append(stem)
                lines = self._lines(request, id, assertions(equation.pieces), equation.place)
            for alias in equation.names if request.keyword != "let" else ():
                self._ids.setdefault(alias, id)
            yield from lines

    def _lines(self, request: Request, id: str, found: list[Assertion], place: Place) -> list[Line]:
        if request.keyword == "let":
            return [self._let(assertion, place) for assertion in found]
        clauses = self._clauses(request)
        scope = self.declarations.copy()
        scope.learn("assume", split_items(clauses.get("where", "")))
        readings = [read_assertion(assertion, scope, clauses.get("as", "")) for assertion in found]
        lines: list[Line] = []
        for (conditions, approach), same in groupby(readings, _circumstances):
            claim = conjunction(link for reading in same for link in conjuncts(reading.claim))
            own = clauses | {
                "as": approach,
                "where": ", ".join(filter(None, [*conditions, clauses.get("where")])),
            }
            lines.append(
                Line(
                    _joined(request.keyword, f"{id}-{len(lines) + 1}" if lines else id, show(claim), own),
                    place,
                )
            )
        self._ids[id] = id
        return lines

    def _let(self, assertion: Assertion, place: Place) -> Line:
        text = show(read_definition(assertion.claim, self.declarations))
        self.declarations.learn("let", [text])
        return Line(f"let {text}", place)

    def _clauses(self, request: Request) -> dict[str, str]:
        translator = Translator(self.declarations, request.directive.place, request.directive.macros)
        with located(request.directive.place):
            clauses = {word: translator.clause(word, body) for word, body in request.clauses}
            if len(clauses) < len(request.clauses) or not all(clauses.values()):
                raise InputError(
                    "a clause is empty, or stands twice", "Give each once, with commas between items."
                )
        if "from" in clauses:
            clauses["from"] = ", ".join(self._ids.get(name, name) for name in split_items(clauses["from"]))
        return clauses


@contextmanager
def _reading(place: Place) -> Iterator[None]:
    """A tree is measured once it is whole. One that is too deep even to be built is refused here."""
    with located(place):
        try:
            yield
        except RecursionError:
            raise too_deep(place) from None


def _circumstances(reading: Reading) -> tuple[tuple[str, ...], str]:
    return tuple(map(show, reading.conditions)), reading.approach


def _joined(keyword: str, id: str, claim: str, clauses: Mapping[str, str]) -> str:
    return " ".join(
        [f"{keyword} {id}: {claim}", *(f"{word} {body}" for word, body in clauses.items() if body)]
    )


def _keyword(text: str) -> tuple[str, str]:
    first, *rest = text.split(None, 1)
    keyword = first.lower().rstrip(":")
    if keyword not in (*KEYWORDS, *READER_KEYWORDS):
        raise InputError(f"unknown statement '{first[:40]}'", suggest(keyword, (*KEYWORDS, *READER_KEYWORDS)))
    return keyword, "".join(rest).strip()


def _request(directive: Directive) -> Request | None:
    with located(directive.place):
        keyword, text = _keyword(directive.text)
    if keyword == "let" and (not text or _REFERENCE.fullmatch(text)):
        return Request(keyword, "", text, (), directive)
    if keyword not in _STEPS:
        return None
    formula, clauses = split_clauses(text)
    labelled = re.match(r"[^\s:\\\[=]+(?::[^\s:\\\[=]+)*\s*:(?!=)", formula)
    id, formula = split_label(formula) if labelled else ("", formula)
    return Request(keyword, id, formula, tuple(clauses), directive)


def _require_equations(display: Display, request: Request) -> list[Equation]:
    if not display.rows:
        cause = f"the mathematics after the directive at {request.directive.place} is in no known display"
        raise InputError(cause, r"Use equation, align, gather, multline, eqnarray or \[ \].", display.place)
    if not (found := equations(display)):
        raise InputError("the display is empty", "Remove the directive above it.", display.place)
    return found


def is_bare_let(directive: Directive) -> bool:
    return _keyword(directive.text) == ("let", "")


def is_declaration(directive: Directive) -> bool:
    return not _request(directive) and _keyword(directive.text)[0] not in ("note", "example")
