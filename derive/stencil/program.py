"""A program in no particular language.

Expressions are trees of the expression language, in which `mass(site)` is an element of an array.
Indices start at 0, and the last one runs fastest.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from derive.language.parser import parse
from derive.language.tree import ZERO, Tree, substitute


@dataclass(frozen=True)
class Variable:
    """A number, or an array with the names of its sizes. `written` marks one that a routine changes."""

    name: str
    shape: tuple[str, ...] = ()
    integer: bool = False
    written: bool = False


@dataclass(frozen=True, eq=False)
class Constant:
    """A number or a table of numbers, whole if its array is."""

    name: str
    value: np.ndarray
    about: str = ""

    @property
    def variable(self) -> Variable:
        return Variable(self.name, tuple(map(str, self.value.shape)), self.value.dtype.kind == "i")


@dataclass(frozen=True)
class Assign:
    """Set, add to or take from a name or an element."""

    target: Tree
    operator: Literal["=", "+=", "-="]
    value: Tree


@dataclass(frozen=True)
class Loop:
    """Run `body` for start <= index < stop.

    Unless `ordered`, the passes depend on each other only through sums, so they may be taken at once.
    """

    index: str
    start: Tree
    stop: Tree
    body: tuple[Statement, ...]
    ordered: bool


@dataclass(frozen=True)
class Invoke:
    """Call a routine on the caller's variables of the same names."""

    routine: Routine


@dataclass(frozen=True)
class Write:
    """Print a line of CSV: fixed text, or numbers at full precision."""

    line: str | tuple[Tree, ...]


@dataclass(frozen=True)
class Remark:
    text: str


Statement = Assign | Loop | Invoke | Write | Remark


@dataclass(frozen=True)
class Routine:
    """Statements on arguments. Any other name that is assigned is local, and real unless in `integers`.

    A `hot` routine runs at every step. Unless it is `strict`, its sums may be reordered to vectorise them.
    """

    name: str
    about: str
    arguments: tuple[Variable, ...]
    body: tuple[Statement, ...]
    integers: tuple[str, ...] = ()
    hot: bool = False
    strict: bool = False

    @property
    def sizes(self) -> tuple[Variable, ...]:
        names = dict.fromkeys(size for argument in self.arguments for size in argument.shape)
        return tuple(Variable(name, integer=True) for name in names)

    @property
    def signature(self) -> tuple[Variable, ...]:
        """The arguments in a language whose arrays do not know their sizes."""
        return (*self.sizes, *self.arguments)


@dataclass(frozen=True)
class Formula:
    """A real function of real numbers."""

    name: str
    about: str
    parameters: tuple[str, ...]
    value: Tree


@dataclass(frozen=True)
class Program:
    """One file. The arguments of `main` are the arrays that it allocates and fills with zeros."""

    name: str
    header: tuple[str, ...]
    constants: tuple[Constant, ...] = ()
    formulas: tuple[Formula, ...] = ()
    routines: tuple[Routine, ...] = ()
    main: Routine | None = None


def do(text: str, **parts: Tree) -> Assign:
    """The assignment that `text` spells, with `parts` put in for their names."""
    target, operator, value = re.split(r" ([+-]?=) ", text, maxsplit=1)
    return Assign(substitute(parse(target), parts), operator, substitute(parse(value), parts))  # type: ignore[arg-type]


def every(index: str, stop: str, *body: Statement) -> Loop:
    return Loop(index, ZERO, parse(stop), body, ordered=False)


def in_turn(index: str, start: str, stop: str, *body: Statement) -> Loop:
    return Loop(index, parse(start), parse(stop), body, ordered=True)


def statements(body: Iterable[Statement]) -> Iterator[Statement]:
    """Every statement, those inside loops too."""
    for statement in body:
        yield statement
        if isinstance(statement, Loop):
            yield from statements(statement.body)
