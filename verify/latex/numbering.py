"""LaTeX's counters, so that an equation has the number with which it is printed."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

from derive.errors import Place
from verify.latex.macros import Expander, Macro
from verify.latex.tokens import Token, spelled, tokenize

STANDARD = r"""
\def\theequation{\arabic{equation}} \def\thesection{\arabic{section}} \def\thechapter{\arabic{chapter}}
\def\thesubsection{\thesection.\arabic{subsection}} \def\theparentequation{}
\def\appendix{\setcounter{section}{0}\gdef\thesection{\Alph{section}}}
\newenvironment{appendices}{\appendix}{}
"""

_WITH_CHAPTERS = r"""\numberwithin{section}{chapter}\numberwithin{equation}{chapter}
\def\appendix{\setcounter{chapter}{0}\gdef\thechapter{\Alph{chapter}}}"""
_APPENDIX = r"""\def\appendix{\setcounter{section}{0}\gdef\thesection{\Alph{section}}
\numberwithin{equation}{section}%s}"""

#: How document classes differ from `article`, by a pattern for their names.
CLASSES = {
    "book|report|memoir|scrbook|scrreprt": _WITH_CHAPTERS,
    "revtex.*": _APPENDIX % r"\gdef\theequation{\thesection\arabic{equation}}",
    "elsarticle|iopart": _APPENDIX % "",
    "siam.*": r"\numberwithin{equation}{section}",
}

_ROMAN = ((100, "c"), (90, "xc"), (50, "l"), (40, "xl"), (10, "x"), (9, "ix"), (5, "v"), (4, "iv"), (1, "i"))


@dataclass
class Counters:
    stream: Expander
    _values: Counter[str] = field(default_factory=Counter)
    _within: dict[str, str] = field(default_factory=lambda: {"subsection": "section"})
    _parents: list[int] = field(default_factory=list)

    def obey(self, token: Token) -> bool:
        """Carry out a command that changes a counter, and say whether it was one."""
        stream = self.stream
        match token.text:
            case r"\chapter" | r"\section" | r"\subsection":
                if stream.peek() in ("{", "["):
                    self.step(token.text[1:])
            case r"\stepcounter" | r"\refstepcounter":
                self.step(stream.word())
            case r"\setcounter" | r"\addtocounter":
                name, amount = stream.word(), self.printed(stream.argument())
                if re.fullmatch(r"[+-]?[0-9]{1,4}", amount):
                    self._values[name] = int(amount) + self._values[name] * (token.text == r"\addtocounter")
            case r"\numberwithin" | r"\counterwithin" | r"\@addtoreset":
                self._nest(token)
            case r"\begin{subequations}":
                self._begin_subequations(token.place)
            case r"\end{subequations}" if self._parents:
                self._values["equation"] = self._parents.pop()
            case _:
                return False
        return True

    def step(self, name: str) -> None:
        self._values[name] += 1
        outer = {name}
        for _ in self._within:
            outer |= {inner for inner, parent in self._within.items() if parent in outer}
        for inner in outer - {name}:
            self._values[inner] = 0

    def next_equation(self, place: Place) -> str:
        self.step("equation")
        return self.printed([Token(r"\theequation", place)])

    def printed(self, tokens: list[Token]) -> str:
        """The plain text of a number or a tag."""
        text = spelled(self.stream.expanded(tokens))
        text = re.sub(r"\\(arabic|value|alph|roman)\{(\w+)\}", self._numeral, text, flags=re.IGNORECASE)
        return re.sub(r"\\(?:text|math)[a-z]*|[\\{}$\s]", "", text)

    def _numeral(self, found: re.Match[str]) -> str:
        style, value, text = found[1], self._values[found[2]], ""
        if style.lower() == "alph" and 1 <= value <= 26:
            text = chr(ord("a") + value - 1)
        elif style.lower() == "roman":
            for size, letters in _ROMAN:
                count, value = divmod(max(value, 0), size)
                text += letters * count
        return (text.upper() if style[0].isupper() else text) or str(value)

    def _nest(self, token: Token) -> None:
        renames = not self.stream.accept("*") and token.text != r"\@addtoreset"
        self.stream.optional()
        inner, outer = self.stream.word(), self.stream.word()
        if inner in ("equation", "section", "subsection"):
            self._within[inner] = outer
            if renames:
                body = tokenize(rf"\the{outer}.\arabic{{{inner}}}", token.place)
                self.stream.define(rf"\the{inner}", Macro(tuple(body)), lasting=True)

    def _begin_subequations(self, place: Place) -> None:
        parent = self.next_equation(place)
        self._parents.append(self._values["equation"])
        self._values["equation"] = 0
        self.stream.define(r"\theparentequation", Macro(tuple(tokenize(parent, place))))
        self.stream.define(
            r"\theequation", Macro(tuple(tokenize(r"\theparentequation\alph{equation}", place)))
        )
