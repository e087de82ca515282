"""Mathematics as it looks on the page: symbols with their scripts, and brackets with what they hold.

Whatever leaves no mark is gone (braces, sizes, styles), and each sign has one spelling.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from derive.errors import InputError, Place
from verify.latex.tokens import Token

MAX_NESTING = 60

ROW, COLUMN, GAP = "\\\\", "&", r"\quad"
BREAKS = (ROW, COLUMN, GAP)
CASES, WORD, EMPTY = r"\begin{cases}", r"\mathrm", "{}"


def _commands(names: str) -> frozenset[str]:
    return frozenset("\\" + name for name in names.split())


_SPELLINGS = {
    r"\frac": "dfrac tfrac cfrac",
    r"\binom": "dbinom tbinom",
    r"\hat": "widehat",
    r"\tilde": "widetilde",
    r"\bar": "overline",
    r"\mathcal": "mathscr",
    r"\leq": "le leqslant leqq",
    r"\geq": "ge geqslant geqq",
    r"\neq": "ne",
    r"\approx": "simeq",
    r"\to": "rightarrow longrightarrow",
    r"\downarrow": "searrow",
    r"\uparrow": "nearrow",
    r"\cdot": "times",
    r"\dots": "ldots cdots dotsc dotsb dotsm",
    r"\{": "lbrace",
    r"\}": "rbrace",
    r"\Gamma": "varGamma",
    r"\Delta": "varDelta",
    r"\pi": "uppi",
    "[": "lbrack",
    "]": "rbrack",
    "|": "vert",
    "<": "lt",
    ">": "gt",
    "*": "ast star",
    "=": "equiv coloneqq coloneq triangleq",
    GAP: "qquad hfill",
}
_SYNONYMS = {name: usual for usual, names in _SPELLINGS.items() for name in _commands(names)}
_UNSEEN = {" ", "$", "\\!"} | _commands(
    """displaystyle textstyle scriptstyle limits nolimits allowbreak nobreak relax protect xspace ensuremath
    mathstrut strut qedhere middle big Big bigg Bigg bigm Bigm biggm Biggm negthinspace"""
)
_SPACES = {"~", "\\ "} | _commands(", ; : > thinspace enspace medspace thickspace")
_LEFT, _RIGHT = _commands("left bigl Bigl biggl Biggl"), _commands("right bigr Bigr biggr Biggr")
_TEXT = _commands("text mbox hbox textrm textnormal textup textit")
_UPRIGHT = _commands("mathrm operatorname mathup")
_FONT_SWITCHES = {r"\rm": WORD, r"\it": r"\mathit", r"\cal": r"\mathcal", r"\bf": r"\mathbf"}
_INFIXES = {r"\over": r"\frac", r"\choose": r"\binom"}
_ARGUMENTS = {
    **dict.fromkeys(_commands("frac binom"), 2),
    **dict.fromkeys(_commands("hat tilde bar check vec dot ddot underline sqrt substack boldsymbol bm"), 1),
    **dict.fromkeys(_commands("mathcal mathfrak mathbb mathbf mathsf"), 1),
}
_LAYOUTS = ("split", "aligned", "gathered", "multlined", "alignedat")


@dataclass(frozen=True)
class Atom:
    """A symbol, a command with its arguments, or a pair of brackets such as `()` with one argument."""

    text: str
    args: tuple[Atoms, ...] = ()
    word: str = ""  # the letters of \mathrm, \text or \mathit
    sub: Atoms | None = None
    sup: Atoms | None = None
    primes: int = 0
    spaced: bool = field(default=False, compare=False)  # whether the author put a space before it
    row: int = field(default=0, compare=False)
    place: Place | None = field(default=None, compare=False)

    @property
    def is_plain(self) -> bool:
        return self.sub is None and self.sup is None and not self.primes

    @property
    def is_digits(self) -> bool:
        return self.text.isascii() and self.text.isdigit()

    def plain(self) -> Atom:
        return replace(self, sub=None, sup=None, primes=0)


Atoms = tuple[Atom, ...]


def descendants(atoms: Atoms) -> Iterator[Atom]:
    for atom in atoms:
        yield atom
        for part in (*atom.args, atom.sub or (), atom.sup or ()):
            yield from descendants(part)


def split(atoms: Atoms, *separators: str) -> list[Atoms]:
    parts: list[list[Atom]] = [[]]
    for atom in atoms:
        if atom.text in separators and atom.is_plain:
            parts.append([])
        else:
            parts[-1].append(atom)
    return [tuple(part) for part in parts]


def written(*atoms: Atom) -> str:
    """The atoms as LaTeX, for messages."""
    text = re.sub(r"(?<![A-Za-z]) | (?![A-Za-z])", "", " ".join(map(_written, atoms)))
    return text if len(text) <= 70 else text[:67] + "..."


def _written(atom: Atom) -> str:
    if " " in atom.text and atom.args:
        text = atom.text.replace(" ", f" {written(*atom.args[0])} ")
    else:
        parts = [atom.word] if atom.word else [written(*arg) for arg in atom.args]
        text = atom.text + "".join(f"{{{part}}}" for part in parts)
    scripts = (f"{mark}{{{written(*part)}}}" for mark, part in (("_", atom.sub), ("^", atom.sup)) if part)
    return text + "'" * atom.primes + "".join(scripts)


def refusal(atom: Atom, cause: str, remedy: str) -> InputError:
    """The error for an atom; `{}` in the cause stands for it."""
    return InputError(cause.replace("{}", written(atom), 1), remedy, atom.place)


def too_deep(place: Place | None) -> InputError:
    return InputError(
        f"the nesting is over the limit of {MAX_NESTING} levels", "Name a part with `let`.", place
    )


def read_atoms(tokens: Sequence[Token]) -> Atoms:
    """The atoms of a formula, with its brackets not yet paired."""
    return _Builder(tokens).group(None, "math")


class _Builder:
    """A mode is "math", "upright" (letters form words) or "text" (spaces part them, and `$` leaves it)."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self._tokens = [
            token._replace(text=_SYNONYMS.get(token.text, token.text)) for token in reversed(tokens)
        ]
        self._depth = 0

    def _peek(self) -> str:
        return self._tokens[-1].text if self._tokens else ""

    def _take(self, after: Token) -> Token:
        while self._peek() == " ":
            self._tokens.pop()
        if not self._tokens or self._peek() in ("}", "^", "_", "&"):
            raise InputError(f"{after.text} lacks an argument", "Mend the LaTeX.", after.place)
        return self._tokens.pop()

    def _nested(self, start: Token, read: Callable[[], Atoms]) -> Atoms:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise too_deep(start.place)
        atoms = read()
        self._depth -= 1
        return atoms

    def group(self, start: Token | None, mode: str, end: str = "}") -> Atoms:
        """The atoms up to `end`, or up to the end of the formula if nothing was opened."""
        atoms: list[Atom] = []
        spaced = False
        while self._tokens:
            token = self._tokens.pop()
            if start and token.text == end:
                break
            if token.text in _INFIXES or token.text in _FONT_SWITCHES:
                return self._nested(token, lambda: self._rest(token, tuple(atoms), start, end))  # noqa: B023
            if token.text in ("^", "_", "'"):
                self._attach(token, atoms, spaced)
            elif new := self._atoms(token, mode):
                atoms += [replace(new[0], spaced=True) if spaced else new[0], *new[1:]]
            spaced = token.text in _SPACES or (spaced and token.text in _UNSEEN | _LEFT)
        else:
            if start:
                raise InputError(f"a closing {end} is missing", "Mend the LaTeX.", start.place)
        return tuple(atoms)

    def _rest(self, token: Token, before: Atoms, start: Token | None, end: str) -> Atoms:
        r"""\over and \rm act on the rest of their group."""
        font = _FONT_SWITCHES.get(token.text)
        after = self.group(start, "upright" if font == WORD else "math", end)
        if font:
            return (
                *before,
                *(after if font in (WORD, r"\mathit") else [Atom(font, (after,), place=token.place)]),
            )
        return (Atom(_INFIXES[token.text], (before, after), place=token.place),)

    def _argument(self, command: Token, mode: str = "math") -> Atoms:
        token = self._take(command)
        if token.text == "{":
            return self._nested(token, lambda: self.group(token, mode))
        if token.text.isalpha() and mode != "math":
            return (Atom(WORD, word=token.text, place=token.place),)
        return self._nested(token, lambda: self._atoms(token, mode))

    def _atoms(self, token: Token, mode: str) -> Atoms:
        text, place = token.text, token.place
        if mode == "text" and text in ("$", r"\("):
            return self._nested(token, lambda: self.group(token, "math", "$" if text == "$" else r"\)"))
        if text in _UNSEEN or text in _SPACES:
            return ()
        if text == "{":
            return self._braces(token, mode)
        if text in _LEFT or text in _RIGHT:
            return _delimiter(text in _LEFT, self._take(token))
        if text.isalpha() and mode != "math":
            return self._word(token)
        if text in _TEXT or text in _UPRIGHT or text == r"\mathit":
            return self._lettered(token)
        if text.startswith(r"\begin{"):
            return self._nested(token, lambda: self._environment(token))
        if text == r"\sqrt" and self._peek() == "[":
            degree = self._nested(token, lambda: self.group(self._tokens.pop(), "math", "]"))
            return (Atom(text, (self._argument(token), degree), place=place),)
        if text == ":" and self._peek() == "=":
            return ()
        return (
            Atom(text, tuple(self._argument(token) for _ in range(_ARGUMENTS.get(text, 0))), place=place),
        )

    def _braces(self, start: Token, mode: str) -> Atoms:
        """Braces cannot be seen, so `{a+b}^2` is printed as a + b^2 whatever was meant."""
        atoms = self._nested(start, lambda: self.group(start, mode))
        while self._peek() == " ":
            self._tokens.pop()
        if self._peek() not in ("^", "_"):
            return atoms
        is_whole = (
            len(atoms) <= 1 or atoms[-1].text in (")", "]", r"\}", r"\rvert") or atoms[0].text == r"\Delta"
        )
        if not (is_whole or all(atom.is_digits for atom in atoms)):
            cause = f"the script after {{{written(*atoms)}}} is printed on its last symbol alone"
            raise InputError(cause, "Use brackets that can be seen.", start.place)
        return atoms or (Atom(EMPTY, place=start.place),)

    def _word(self, first: Token) -> Atoms:
        word = first.text
        while self._peek().isalnum() or self._peek() == r"\_":
            word += self._tokens.pop().text[-1]
        if re.fullmatch("d[txyzus]", word):
            return Atom(WORD, word="d", place=first.place), Atom(word[1], place=first.place)
        return (Atom(WORD, word=word, place=first.place),)

    def _lettered(self, command: Token) -> Atoms:
        if self._peek() == "*":
            self._tokens.pop()
        if command.text != r"\mathit":
            return self._argument(command, "text" if command.text in _TEXT else "upright")
        atoms = self._argument(command, "upright")
        return tuple(replace(atom, text=command.text) if atom.word else atom for atom in atoms)

    def _environment(self, start: Token) -> Atoms:
        name = start.text[len(r"\begin{") : -1]
        if name in ("array", "subarray", "alignedat"):
            self._argument(start)
        if name in _LAYOUTS and [token.text for token in self._tokens[-3:]][::-2] == ["[", "]"]:
            del self._tokens[-3:]
        atoms = self.group(start, "math", rf"\end{{{name}}}")
        if name in _LAYOUTS:
            return atoms
        text = {"dcases": CASES, "subarray": r"\substack"}.get(name, start.text)
        return (Atom(text, (atoms,), place=start.place),)

    def _attach(self, mark: Token, atoms: list[Atom], spaced: bool) -> None:
        if spaced or not atoms or atoms[-1].text in ("=", "+", "-", "(", "[", r"\{", *BREAKS):
            atoms.append(Atom(EMPTY, place=mark.place))
        base, script = atoms[-1], (Atom(r"\prime"),) if mark.text == "'" else self._argument(mark)
        if mark.text != "_":
            primes = sum(atom.text == r"\prime" for atom in script)
            base = replace(base, primes=base.primes + primes)
            script = tuple(atom for atom in script if atom.text != r"\prime")
        if script and (base.sub if mark.text == "_" else base.sup) is not None:
            raise refusal(base, "{} has a second script of the same kind", "Use brackets that can be seen.")
        if script:
            base = replace(base, sub=script) if mark.text == "_" else replace(base, sup=script)
        atoms[-1] = base


def _delimiter(is_left: bool, token: Token) -> Atoms:
    if token.text in _ARGUMENTS or token.text.startswith(r"\begin"):
        raise InputError(f"{token.text} stands where a bracket belongs", "Mend the LaTeX.", token.place)
    sides = {"|": (r"\rvert", r"\lvert"), ".": (r"\right.", r"\left.")}
    text = sides[token.text][is_left] if token.text in sides else token.text
    return (Atom({"<": r"\langle", ">": r"\rangle"}.get(text, text), place=token.place),)
