"""A LaTeX document as its directives and its displays, in order."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

from derive.errors import InputError, Place
from derive.files import MAX_FILE_BYTES, read_text
from verify.checker.source import CLAUSES
from verify.latex import numbering
from verify.latex.macros import Expander, Macro
from verify.latex.tokens import Token, tokenize

MAX_INPUTS = 1000

_ONE_NUMBER = ("equation", "multline", "dmath")
_NUMBER_BY_ROW = ("align", "gather", "eqnarray", "flalign", "alignat", "xalignat", "IEEEeqnarray")
_WITH_COLUMNS = ("alignat", "xalignat", "IEEEeqnarray")
_SIGNS_OF_MATHEMATICS = frozenset({"=", "^", r"\frac", r"\sum", r"\int"})

#: Files of TeX distributions that papers load with \input. They hold no mathematics.
_DISTRIBUTED = frozenset({"glyphtounicode", "epsf", "xy", "xypic", "amssym", "amssym.def", "psfig", "pictex"})

#: Commands that change only how things look, in terms of those that the reader knows.
_PRELUDE = r"""
\def\AtBeginDocument#1{#1} \def\equation{\begin{equation}} \def\endequation{\end{equation}}
\def\phantom#1{} \def\vphantom#1{} \def\hphantom#1{} \def\intertext#1{} \def\shortintertext#1{}
\newcommand\smash[2][]{#2} \newcommand\color[2][]{} \newcommand\textcolor[3][]{#3} \def\boxed#1{#1}
\def\mathop#1{#1} \def\mathrel#1{#1} \def\mathbin#1{#1} \def\mathclap#1{#1} \def\lefteqn#1{#1}
\def\shoveleft#1{#1} \def\shoveright#1{#1} \newcommand\MoveEqLeft[1][]{} \newcommand\displaybreak[1][]{}
\def\hspace#1{\quad} \def\vspace#1{} \def\mspace#1{\,} \def\prescript#1#2#3{{}^{#1}_{#2}#3}
\def\sfrac{\frac} \def\nicefrac{\frac} \def\cr{\\}
"""


#: In `\frac\dt2` the whole macro is one argument, so arguments get braces before they are expanded.
_PRELUDE += "".join(
    rf"\let\plain@{name}\{name} \def\{name}{pattern}{{\plain@{name}{braced}}}"
    for names, pattern, braced in (
        ("frac dfrac tfrac binom dbinom tbinom", "#1#2", "{#1}{#2}"),
        ("hat tilde bar text", "#1", "{#1}"),
    )
    for name in names.split()
)


@dataclass(frozen=True)
class Directive:
    """The text after `% vofde:`, and the macros that hold there."""

    text: str
    place: Place
    macros: Mapping[str, Macro]


@dataclass(frozen=True)
class Row:
    """A part of a display that can have a number."""

    tokens: tuple[Token, ...]
    place: Place
    number: str | None
    label: str | None


@dataclass(frozen=True)
class Display:
    """One with no rows marks mathematics, after a directive, in a form that is not known as a display."""

    rows: tuple[Row, ...]
    place: Place


@dataclass(frozen=True)
class Document:
    items: tuple[Directive | Display, ...]
    macros: Mapping[str, Macro]


def read_document(path: Path) -> Document:
    scanner = _Scanner(path)
    scanner.load(path, Place(str(path)))
    scanner.stream.insert(tokenize(_PRELUDE + numbering.STANDARD, Place(str(path))))
    scanner.run()
    return Document(tuple(scanner.items), scanner.stream.macros)


@dataclass
class _OpenRow:
    place: Place
    numbered: bool
    tokens: list[Token] = field(default_factory=list)
    tag: str | None = None
    label: str | None = None


class _Scanner:
    def __init__(self, main: Path) -> None:
        self.stream = Expander()
        self.items: list[Directive | Display] = []
        self._folder = main.parent
        self._tokens = iter(self.stream)
        self._counters = numbering.Counters(self.stream)
        self._open_files: list[Path] = []
        self._sizes: list[int] = []
        self._inline = False

    def load(self, path: Path, place: Place) -> None:
        if path.resolve() in self._open_files:
            raise InputError(f"{path.name} includes itself", r"Remove this \input.", place)
        text = read_text(path)
        self._sizes.append(len(text))
        if len(self._sizes) > MAX_INPUTS or sum(self._sizes) > MAX_FILE_BYTES:
            cause = f"the inputs are over the limit of {MAX_INPUTS:,} files or {MAX_FILE_BYTES >> 20} MiB"
            raise InputError(cause, "Check the parts one at a time.", place)
        self.stream.insert(self._file(path, text))

    def _file(self, path: Path, text: str) -> Iterator[Token]:
        self._open_files.append(path.resolve())
        yield from takewhile(lambda token: token.text != r"\endinput", tokenize(text, Place(str(path), 1)))
        yield Token(" ", Place(str(path)))
        self._open_files.pop()

    def run(self) -> None:
        for token in self._tokens:
            text = token.text
            if text == r"\end{document}":
                return
            if text.startswith("%"):
                self._directive(token)
            elif text == "$" and not self._inline and self.stream.accept("$", adjacent=True):
                self._display(token, "$", numbered=False, by_row=False)
            elif text in ("$", r"\(", r"\)"):
                self._inline = text != r"\)" and not self._inline
            elif not (self._command(token) or self._environment(token)):
                self._prose(token)

    def _prose(self, token: Token) -> None:
        if token.text == r"\ensuremath":
            self.stream.argument()
        elif token.text in _SIGNS_OF_MATHEMATICS and not self._inline:
            if self.items and isinstance(self.items[-1], Directive):
                self.items.append(Display((), token.place))
        elif token.text == r"\begin{document}":
            self.items = [self._with_preamble(item) for item in self.items]

    def _with_preamble(self, item: Directive | Display) -> Directive | Display:
        """A directive at the top of the file may use the macros of the whole preamble."""
        return (
            Directive(item.text, item.place, dict(self.stream.macros))
            if isinstance(item, Directive)
            else item
        )

    def _directive(self, token: Token) -> None:
        text = re.split(r"(?<!\\)[%#]", token.text[1:])[0].strip()
        last = self.items[-1] if self.items else None
        if isinstance(last, Directive) and re.match(rf"({'|'.join(CLAUSES)})\b", text):
            self.items[-1] = Directive(f"{last.text} {text}", last.place, last.macros)
        elif text:
            same = isinstance(last, Directive) and last.macros == self.stream.macros
            macros = last.macros if isinstance(last, Directive) and same else dict(self.stream.macros)
            self.items.append(Directive(text, token.place, macros))
        self._inline = False

    def _command(self, token: Token) -> bool:
        """Carry out a command that loads a file or changes a counter, and say whether it was one."""
        if token.text in (r"\input", r"\include", r"\subfile"):
            self._input(token.place)
        elif token.text in (r"\usepackage", r"\RequirePackage"):
            self.stream.optional()
            for name in reversed(self.stream.word().split(",")):
                style = self._existing(name.strip() + ".sty")
                if style and style.resolve() not in self._open_files:
                    self.load(style, token.place)
        elif token.text == r"\documentclass":
            self.stream.optional()
            name = self.stream.word()
            for pattern, settings in numbering.CLASSES.items():
                if re.fullmatch(pattern, name):
                    self.stream.push(tokenize(settings, token.place), token)
        else:
            return self._counters.obey(token)
        return True

    def _input(self, place: Place) -> None:
        braced = self.stream.accept("{")
        name = self._name(self.stream.until("}" if braced else " ", place))
        if path := self._existing(name + ".tex") or self._existing(name):
            self.load(path, place)
        elif name.removesuffix(".tex") not in _DISTRIBUTED:
            raise InputError(
                f"cannot find the input '{name}'", "Its path starts at the main file's folder.", place
            )

    def _name(self, tokens: list[Token]) -> str:
        """A file's name, in which a macro may stand for a folder."""
        macros = self.stream.macros
        parts = (
            part
            for token in tokens
            for part in (macros[token.text].body if token.text in macros else [token])
        )
        return "".join(part.text for part in parts).strip(' "')

    def _existing(self, name: str) -> Path | None:
        try:
            return self._folder / name if (self._folder / name).is_file() else None
        except OSError:
            return None

    def _environment(self, token: Token) -> bool:
        if token.text == r"\[":
            self._display(token, r"\]", numbered=False, by_row=False)
            return True
        if not token.text.startswith(r"\begin{"):
            return False
        name = token.text[len(r"\begin{") : -1]
        end = rf"\end{{{name}}}"
        if name == "empheq":
            self.stream.optional()
            name = self.stream.word()
        kind = name.removesuffix("*")
        if kind in _WITH_COLUMNS:
            self.stream.argument()
        if kind not in (*_ONE_NUMBER, *_NUMBER_BY_ROW, "displaymath"):
            return False
        self._display(
            token, end, numbered=name in _ONE_NUMBER + _NUMBER_BY_ROW, by_row=kind in _NUMBER_BY_ROW
        )
        return True

    def _display(self, start: Token, end: str, numbered: bool, by_row: bool) -> None:
        rows, row, depth = [], _OpenRow(start.place, numbered), 0
        for token in self._tokens:
            if token.text == end and depth <= 0:
                break
            if token.text.startswith("%"):
                raise InputError(
                    "a directive stands inside a display", "Move it above the display.", token.place
                )
            if token.text == "\\\\" and by_row and depth == 0:
                rows.append(self._closed(row))
                row = _OpenRow(token.place, numbered)
            elif not (self._marks(token, row) or self._command(token)):
                depth += token.text.startswith(("{", r"\begin{")) - token.text.startswith(("}", r"\end{"))
                if rows and not row.tokens:
                    row.place = token.place
                row.tokens += [token] if row.tokens or token.text != " " else []
        else:
            raise InputError(
                "this display is never closed", f"Look for a missing brace or {end}.", start.place
            )
        if end == "$":
            self.stream.accept("$")
        self._inline = False
        self.items.append(Display((*rows, self._closed(row)), start.place))

    def _marks(self, token: Token, row: _OpenRow) -> bool:
        if token.text in (r"\nonumber", r"\notag", r"\IEEEnonumber"):
            row.numbered = False
        elif token.text == r"\label":
            label = self.stream.word()
            row.label = row.label or label
        elif token.text == r"\tag":
            self.stream.accept("*")
            row.tag = self._counters.printed(self.stream.argument())
        else:
            return False
        return True

    def _closed(self, row: _OpenRow) -> Row:
        number = row.tag or (self._counters.next_equation(row.place) if row.numbered else None)
        return Row(tuple(row.tokens), row.place, number, row.label)
