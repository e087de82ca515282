"""The author's macros: a stream of tokens in which they are defined and expanded."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from derive.errors import InputError, Place
from derive.language.size import MAX_DEPTH
from verify.latex.tokens import Token, spelled, tokenize

#: The tokens that one use of a macro may give, with the macros inside it, and that all uses may.
MAX_EXPANSION = 100_000
MAX_TOTAL_EXPANSION = 5_000_000

#: Styles redefine these in terms of TeX's internals. What they mean for a reader stays the same.
_KEPT = frozenset(
    {r"\section", r"\subsection", r"\chapter", r"\label", r"\begin", r"\end", r"\left", r"\right"}
)
_CONDITIONALS = frozenset(
    rf"\if{name}"
    for name in ("", "x", "num", "dim", "odd", "case", "cat", "defined", "csname", "pdf", "hmode")
)
_OPENERS, _CLOSERS = ("{", r"\begingroup", r"\begin{"), ("}", r"\endgroup", r"\end{")


@dataclass(frozen=True)
class Macro:
    """`pattern` is TeX's parameter text, as in `#1#2` or `(#1,#2)`; `default` makes #1 optional."""

    body: tuple[Token, ...]
    pattern: tuple[str, ...] = ()
    default: tuple[Token, ...] | None = None
    sizable: bool = False  # takes a star or a size first, as a paired delimiter does


@dataclass
class Expander:
    r"""Yields the tokens left after expansion. `\begin{name}` and `\end{name}` are one token each."""

    macros: dict[str, Macro] = field(default_factory=dict)
    _sources: list[Iterator[Token]] = field(default_factory=list)
    _pending: list[Token] = field(default_factory=list)
    _groups: list[dict[str, Macro | None]] = field(default_factory=list)
    _conditions: list[bool | None] = field(default_factory=list)
    _spent: int = 0
    _spent_in_all: int = 0
    _depth: int = 0

    def __iter__(self) -> Iterator[Token]:
        while token := self._raw():
            if token.text in (r"\begin", r"\end"):
                token = Token(f"{token.text}{{{self.word()}}}", token.place)
            if token.expands and token.text in self.macros:
                self._expand(token)
            elif token.text in _DEFINITIONS:
                _DEFINITIONS[token.text](self, token)
            elif not self._is_conditional(token):
                self._track_groups(token.text)
                yield token

    def insert(self, tokens: Iterable[Token]) -> None:
        """Read a file's tokens before anything else."""
        if self._pending:
            self._sources.append(reversed(self._pending))
            self._pending = []
        self._sources.append(iter(tokens))

    def push(self, tokens: Iterable[Token], use: Token) -> None:
        """Put these in place of the command `use`."""
        count = len(self._pending)
        self._pending += reversed(list(tokens))
        self._charge(len(self._pending) - count + 1, use)

    def expanded(self, tokens: list[Token]) -> list[Token]:
        """A short text on its own, with the macros expanded."""
        if tokens and self._depth > MAX_DEPTH:
            self._charge(MAX_EXPANSION, tokens[0])
        inner = Expander(dict(self.macros), _pending=tokens[::-1], _depth=self._depth + 1)
        result = list(inner)
        if tokens:
            self._charge(inner._spent_in_all, tokens[0])
        return result

    def argument(self) -> list[Token]:
        """The next token or the next group in braces, not expanded."""
        token = self._visible()
        if token is None or token.text == "}":
            self._pending += [token] if token else []
            return []
        return self.until("}", token.place) if token.text == "{" else [token]

    def word(self) -> str:
        return spelled(self.argument()).strip()

    def peek(self) -> str:
        token = self._visible()
        self._pending += [token] if token else []
        return token.text if token else ""

    def optional(self) -> list[Token] | None:
        token = self.accept("[")
        return self.until("]", token.place) if token else None

    def accept(self, text: str, adjacent: bool = False) -> Token | None:
        """Take the next token if it has this text. Spaces are passed over unless it must be adjacent."""
        token = self._raw() if adjacent else self._visible()
        if token and token.text != text:
            self._pending.append(token)
            return None
        return token

    def until(self, end: str, start: Place) -> list[Token]:
        """The tokens before the next `end` outside braces, which is dropped."""
        tokens: list[Token] = []
        depth = 0
        while token := self._raw():
            if token.text == end and depth <= 0:
                return tokens
            depth += (token.text == "{") - (token.text == "}")
            tokens.append(token)
        raise InputError(f"the file ends before a closing '{end}'", "Close what is opened here.", start)

    def define(self, name: str, macro: Macro, lasting: bool = False) -> None:
        if name in _KEPT:
            return
        old = self.macros.get(name)
        if None in self._conditions and old and spelled(old.body) != spelled(macro.body):
            macro = Macro((Token(f"{name} (defined in two ways)", Place(""), expands=False),))
        if self._groups and not lasting:
            self._groups[-1].setdefault(name, old)
        self.macros[name] = macro

    def _raw(self) -> Token | None:
        if self._pending:
            return self._pending.pop()
        self._spent = 0
        while self._sources:
            if token := next(self._sources[-1], None):
                return token
            self._sources.pop()
        return None

    def _visible(self) -> Token | None:
        while (token := self._raw()) and token.text == " ":
            pass
        return token

    def _expand(self, use: Token) -> None:
        macro = self.macros[use.text]
        arguments = self._arguments(macro, use.place)
        result: list[Token] = []
        for token in _with_parameters(macro.body):
            if token.text in arguments:
                result += arguments[token.text]
            else:
                result.append(Token("#" if token.text == "##" else token.text, use.place, token.expands))
            if len(result) > MAX_EXPANSION:
                break
        self.push(result, use)

    def _charge(self, count: int, use: Token) -> None:
        self._spent += count
        self._spent_in_all += count
        if self._spent > MAX_EXPANSION or self._spent_in_all > MAX_TOTAL_EXPANSION:
            limit = MAX_EXPANSION if self._spent > MAX_EXPANSION else MAX_TOTAL_EXPANSION
            cause = f"the expansion of {use.text} is over the limit of {limit:,} tokens"
            raise InputError(cause, "Look for a macro that calls itself.", use.place)

    def _arguments(self, macro: Macro, place: Place) -> dict[str, list[Token]]:
        if macro.sizable and not self.accept("*"):
            self.optional()
        arguments: dict[str, list[Token]] = {}
        for part, following in zip(macro.pattern, (*macro.pattern[1:], "#"), strict=False):
            if not part.startswith("#"):
                if not arguments:
                    self.accept(part)
            elif macro.default is not None and not arguments:
                given = self.optional()
                arguments[part] = list(macro.default) if given is None else given
            else:
                arguments[part] = self.argument() if following[0] == "#" else self.until(following, place)
        return arguments

    def _track_groups(self, text: str) -> None:
        if text.startswith(_OPENERS):
            self._groups.append({})
        elif text.startswith(_CLOSERS) and self._groups and text != r"\end{document}":
            for name, old in self._groups.pop().items():
                if old is None:
                    del self.macros[name]
                else:
                    self.macros[name] = old

    def _is_conditional(self, token: Token) -> bool:
        """Follow a conditional whose value is known. Both branches of any other are read."""
        if token.text in (r"\iftrue", r"\ifmmode"):
            self._conditions.append(True)
        elif token.text == r"\iffalse":
            self._conditions += [True] * (self._skip_branch() == r"\else")
        elif token.text in _CONDITIONALS or token.text.startswith(r"\if@"):
            for _ in range({r"\ifx": 2, r"\ifdefined": 1}.get(token.text, 0)):
                self._raw()
            self._conditions.append(None)
            return False
        elif token.text == r"\else" and self._conditions[-1:] == [True]:
            self._skip_branch()
            self._conditions.pop()
        elif token.text == r"\fi" and self._conditions:
            self._conditions.pop()
        else:
            return False
        return True

    def _skip_branch(self) -> str | None:
        depth = 0
        while token := self._raw():
            if depth == 0 and token.text in (r"\else", r"\fi"):
                return token.text
            opens = token.text.startswith(r"\if") and token.text not in (r"\iff", r"\ifthenelse")
            depth += opens - (token.text == r"\fi")
        return None


def _with_parameters(tokens: Iterable[Token]) -> Iterator[Token]:
    """Join each `#` to the token after it."""
    stream = iter(tokens)
    for token in stream:
        yield token._replace(text="#" + next(stream, token).text) if token.text == "#" else token


def _signature(stream: Expander) -> tuple[tuple[str, ...], tuple[Token, ...] | None]:
    count = spelled(stream.optional() or []).strip()
    default = stream.optional()
    pattern = tuple(f"#{k}" for k in range(1, 1 + (int(count) if count in list("123456789") else 0)))
    return pattern, None if default is None else tuple(default)


def _new_command(stream: Expander, token: Token) -> None:
    stream.accept("*")
    name, (pattern, default) = stream.word(), _signature(stream)
    macro = Macro(tuple(stream.argument()), pattern, default)
    if name.startswith("\\") and (token.text != r"\providecommand" or name not in stream.macros):
        stream.define(name, macro)


def _new_environment(stream: Expander, token: Token) -> None:
    stream.accept("*")
    name, (pattern, default) = stream.word(), _signature(stream)
    stream.define(rf"\begin{{{name}}}", Macro(tuple(stream.argument()), pattern, default))
    stream.define(rf"\end{{{name}}}", Macro(tuple(stream.argument())))


def _def(stream: Expander, token: Token) -> None:
    name = stream.word()
    pattern = tuple(part.text for part in _with_parameters(stream.until("{", token.place)))
    body = stream.until("}", token.place)
    if token.text in (r"\edef", r"\xdef"):
        body = stream.expanded(body)
    if name.startswith("\\") and name != r"\csname":
        stream.define(name, Macro(tuple(body), pattern), lasting=token.text in (r"\gdef", r"\xdef"))


def _let(stream: Expander, token: Token) -> None:
    name = stream.word()
    stream.accept("=")
    for meaning in stream.argument()[:1] if name.startswith("\\") else []:
        stream.define(name, stream.macros.get(meaning.text) or Macro((meaning._replace(expands=False),)))


def _new_if(stream: Expander, token: Token) -> None:
    name = stream.word()
    if name.startswith(r"\if") and name[3:].replace("@", "").isalpha():
        switches = "".join(rf"\def\{name[3:]}{state}{{\let{name}\if{state}}}" for state in ("true", "false"))
        stream.push(tokenize(rf"\let{name}\iffalse{switches}", token.place), token)


def _math_operator(stream: Expander, token: Token) -> None:
    stream.accept("*")
    name, (command, start, end) = stream.word(), tokenize(r"\operatorname{}", token.place)
    stream.define(name, Macro((command, start, *stream.argument(), end)))


def _paired_delimiter(stream: Expander, token: Token) -> None:
    name, (left, mark, one, right) = stream.word(), tokenize(r"\left#1\right", token.place)
    body = (left, *stream.argument(), mark, one, right, *stream.argument())
    stream.define(name, Macro(body, ("#1",), sizable=True))


_DEFINITIONS: dict[str, Callable[[Expander, Token], None]] = {
    **dict.fromkeys(
        (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand"), _new_command
    ),
    **dict.fromkeys((r"\newenvironment", r"\renewenvironment"), _new_environment),
    **dict.fromkeys((r"\def", r"\gdef", r"\edef", r"\xdef"), _def),
    r"\let": _let,
    r"\newif": _new_if,
    r"\DeclareMathOperator": _math_operator,
    r"\DeclarePairedDelimiter": _paired_delimiter,
}
