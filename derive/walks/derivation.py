"""A whole derivation, and its forms as text, LaTeX, JSON and a derivation file."""

from __future__ import annotations

import json
import re
import textwrap
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from derive.language.notation import GREEK
from derive.language.parser import parse
from derive.language.printer import show
from derive.language.typeset import typeset
from derive.version import VERSION
from derive.walks.step import Statement, Step, in_plain_text
from derive.walks.walk import Walk

_WIDTH = 100

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,graphicx}
\usepackage[margin=2cm]{geometry}
\setlength{\parindent}{0pt}
% A display that is wider than the page is scaled to fit.
\newcommand{\fit}[1]{\sbox0{$\displaystyle #1$}%
  \ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi}
\begin{document}
"""
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_SIGNS = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "–": "--",
    **{sign: f"${sign}$" for sign in "<>|"},
    "−": "$-$",
    "×": r"$\times$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "→": r"$\to$",
    "∞": r"$\infty$",
}


@dataclass(frozen=True, repr=False)
class Derivation:
    """The steps from a walk to its limit. It prints as text, and displays in a notebook as mathematics."""

    title: str
    digest: str
    walk: Walk
    steps: tuple[Step, ...]

    @property
    def global_limit(self) -> bool:
        """Whether one scaling gives a finite, positive κ at every site."""
        return self.walk.kappa is not None

    @property
    def kappa(self) -> str | None:
        """κ in the expression language, or None where there is no global limit."""
        return show(self.walk.kappa) if self.walk.kappa else None

    @property
    def order(self) -> str:
        """The order of the limit equation in time: its derivative is D_t^(1 - order)."""
        return show(self.walk.law.order)

    @property
    def reason(self) -> str:
        """Why there is no global limit. It is empty where there is one."""
        return self.walk.reason

    def __repr__(self) -> str:
        return f"<Derivation: {self._result()}>"

    def __str__(self) -> str:
        blocks = [_printable(self.title)]
        for number, step in enumerate(self.steps, 1):
            text = textwrap.fill(
                in_plain_text(step.text),
                _WIDTH,
                initial_indent="   ",
                subsequent_indent="   ",
                break_on_hyphens=False,
            )
            formulas = "".join(f"\n      {_as_text(line)}" for line in step.statements if line.shown)
            blocks.append(f"{number}. {step.title}\n{text}{formulas}")
        return "\n\n".join([*blocks, f"Result: {self._result()}"])

    def _result(self) -> str:
        return f"order {self.order}, kappa = {self.kappa}" if self.global_limit else "no global limit"

    def _repr_markdown_(self) -> str:
        blocks = [f"### {_markdown(self.title)}"]
        for step in self.steps:
            blocks.append(f"**{step.title}.** {_with_mathematics(step.text, _markdown)}")
            blocks += [f"$${_as_latex(line)}$$" for line in step.statements if line.shown]
        return "\n\n".join(blocks)

    def to_latex(self) -> str:
        """A whole document, which needs only standard packages."""
        blocks = [rf"\section*{{{_latex_text(self.title)}}}"]
        for step in self.steps:
            displays = "".join(
                f"\n\\[\\fit{{{_as_latex(line)}}}\\]" for line in step.statements if line.shown
            )
            blocks.append(
                f"\\subsection*{{{step.title}}}\n{_with_mathematics(step.text, _latex_text)}{displays}"
            )
        return _PREAMBLE + "\n\n".join(blocks) + "\n\\end{document}"

    def to_json(self) -> str:
        walk = self.walk
        data: dict[str, Any] = {
            "title": self.title,
            "model": self.digest,
            "version": VERSION,
            "law": walk.law.name,
            "global_limit": self.global_limit,
            "kappa": self.kappa,
            "order": self.order,
            **({} if self.global_limit else {"reason": self.reason}),
            "leave": show(walk.leave),
            "time_step": show(walk.time_step),
            "shape": [[show(entry) for entry in row] for row in walk.shape],
            "space_order": walk.space_order,
            "time_orders": [show(order) for order in walk.time_orders],
            "steps": [_as_data(step) for step in self.steps],
        }
        return json.dumps(data, indent=2)

    def to_drv(self) -> str:
        """A derivation file that `vofde check` accepts."""
        blocks = [f"# {_printable(self.title)}\n# Derived by vofde {VERSION} from the model {self.digest}."]
        for step in self.steps:
            opening = [f"section {step.title}", *step.declarations] if step.declarations else []
            text = textwrap.wrap(
                f"{step.title}. {in_plain_text(step.text)}",
                _WIDTH,
                initial_indent="# ",
                subsequent_indent="# ",
            )
            blocks.append("\n".join([*opening, *text, *map(_as_drv, step.statements)]))
        return "\n\n".join(blocks)


def _as_text(line: Statement) -> str:
    limit = " as {} -> {}".format(*line.towards) if line.towards else ""
    return show(line.formula) + limit + (f" where {show(line.where)}" if line.where else "")


def _as_drv(line: Statement) -> str:
    if line.keyword == "theorem":
        return f"# {_as_text(line)}"
    label = f" {line.id}:" if line.id else ""
    return f"{line.keyword}{label} {_as_text(line)}" + (f"\n    via {line.via}" if line.via else "")


def _as_latex(line: Statement) -> str:
    parts = [typeset(line.formula)]
    if line.towards:
        parts.append(r" \to ".join(typeset(parse(part)) for part in line.towards))
    if line.where:
        parts.append(typeset(line.where))
    return r", \qquad ".join(parts)


def _as_data(step: Step) -> dict[str, Any]:
    shown = [line for line in step.statements if line.shown]
    return {
        "id": step.id,
        "title": step.title,
        "text": in_plain_text(step.text),
        "equations": [_as_text(line) for line in shown],
        "latex": [_as_latex(line) for line in shown],
    }


def _with_mathematics(text: str, escaped: Callable[[str], str]) -> str:
    parts = enumerate(text.split("`"))
    return "".join(f"${typeset(parse(part))}$" if k % 2 else escaped(part) for k, part in parts)


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_{}\[\]<>#$&~|!]", lambda found: f"&#{ord(found[0])};", _printable(text))


def _latex_text(text: str) -> str:
    """Any text as ASCII that TeX only prints."""
    return "".join(map(_latex_character, unicodedata.normalize("NFC", _printable(text))))


def _latex_character(character: str) -> str:
    if character in _SIGNS or character.isascii():
        return _SIGNS.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    name = unicodedata.name(character, "").replace("LAMDA", "LAMBDA")
    letter = name.rpartition(" ")[2].capitalize() if "CAPITAL" in name else name.rpartition(" ")[2].lower()
    return f"$\\{letter}$" if name.startswith("GREEK") and letter in GREEK else f"[U+{ord(character):04X}]"
