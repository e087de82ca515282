"""What the targets share: precedence, the difference between whole and real numbers, and layout."""

from __future__ import annotations

import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum
from typing import ClassVar

from derive.language.tree import Call, Name, Number, Tree, call
from derive.stencil.program import (
    Assign,
    Constant,
    Formula,
    Invoke,
    Loop,
    Program,
    Remark,
    Routine,
    Statement,
    Variable,
    Write,
    statements,
)

WIDTH = 100
INDENT = "    "

Lines = Iterator[str]


class Binding(IntEnum):
    """How tightly a piece of code holds together."""

    LOGIC = 0
    RELATION = 1
    SUM = 2
    PRODUCT = 3
    POWER = 4
    ATOM = 5


Code = tuple[str, Binding]


class Printer(ABC):
    """A target language. Whole numbers divide with rounding down, and are never negative in `Mod`."""

    comment: ClassVar[str]
    #: Operators and functions whose spelling is not that of the expression language.
    spelling: ClassVar[Mapping[str, str]]
    #: Those that are spelled in yet another way for whole numbers.
    whole_spelling: ClassVar[Mapping[str, str]]

    def __init__(self, program: Program) -> None:
        self.program = program
        self.scope: dict[str, Variable] = {}

    def text(self) -> str:
        header = (f"{self.comment} {line}".rstrip() for line in self.program.header)
        lines = [*header, "", *(part for line in self.file() for part in self.wrap(line))]
        return "\n".join(lines).rstrip() + "\n"

    @abstractmethod
    def file(self) -> Lines:
        """Everything below the header."""

    @abstractmethod
    def loop(self, loop: Loop) -> Lines: ...

    @abstractmethod
    def invoke(self, routine: Routine) -> Lines: ...

    @abstractmethod
    def write(self, line: str | tuple[Tree, ...]) -> Lines: ...

    @abstractmethod
    def element(self, name: str, indices: tuple[Tree, ...]) -> str: ...

    @abstractmethod
    def choice(self, condition: str, then: str, otherwise: str) -> str: ...

    @abstractmethod
    def wrap(self, line: str) -> Iterable[str]:
        """A line, broken if it is too long."""

    # Statements

    def enter(self, part: Routine | Formula) -> list[Variable]:
        """Begin to print a routine or a formula, and give its local variables."""
        self.scope = {constant.name: constant.variable for constant in self.program.constants}
        if isinstance(part, Formula):
            self.scope |= {name: Variable(name) for name in part.parameters}
            return []
        self.scope |= {variable.name: variable for variable in part.signature}
        local = {}
        for statement in statements(part.body):
            match statement:
                case Loop(index):
                    local[index] = Variable(index, integer=True)
                case Assign(Name(name)):
                    local[name] = Variable(name, integer=name in part.integers)
        self.scope |= local
        return list(local.values())

    def block(self, body: Iterable[Statement]) -> Lines:
        return indented(line for statement in body for line in self.statement(statement))

    def statement(self, statement: Statement) -> Iterable[str]:
        match statement:
            case Assign():
                return self.assign(statement)
            case Loop():
                return self.loop(statement)
            case Invoke(routine):
                return self.invoke(routine)
            case Write(line):
                return self.write(line)
            case Remark(text):
                return self.remarks(text)

    def assign(self, assign: Assign) -> Lines:
        whole = self.is_whole(assign.target)
        yield f"{self.show(assign.target, whole)} {assign.operator} {self.show(assign.value, whole)}"

    def remarks(self, text: str) -> list[str]:
        return [f"{self.comment} {line}".rstrip() for line in paragraphs(text)]

    def numbers(self, constant: Constant, row: Iterable[float]) -> list[str]:
        """The literals of a table. What is too small for a normal double is written as 0."""
        if constant.variable.integer:
            return [self.literal(int(value)) for value in row]
        return [self.literal(float(value) if abs(value) > 1e-300 else 0.0) for value in row]

    # Expressions

    def is_whole(self, tree: Tree) -> bool:
        """Whether this is a variable or an element that holds whole numbers."""
        name = tree.name if isinstance(tree, Name) else tree.head if isinstance(tree, Call) else ""
        return name in self.scope and self.scope[name].integer

    def show(self, tree: Tree, whole: bool = False, at_least: Binding = Binding.LOGIC) -> str:
        """An expression in whole or in real arithmetic, bracketed unless it binds `at_least` so tightly."""
        text, binding = self.code(tree, whole)
        return text if binding >= at_least else f"({text})"

    def code(self, tree: Tree, whole: bool) -> Code:
        if isinstance(tree, Number):
            return self.literal(int(tree.value) if whole else float(tree.value)), Binding.ATOM
        if isinstance(tree, Call) and tree.head not in self.scope:
            return self.operation(tree.head, tree.args, whole)
        if tree == Name("pi"):
            return self.spelling.get("pi", self.literal(math.pi)), Binding.ATOM
        text = self.name(tree.name) if isinstance(tree, Name) else self.element(tree.head, tree.args)
        return self.as_real(text) if self.is_whole(tree) and not whole else text, Binding.ATOM

    def operation(self, head: str, args: tuple[Tree, ...], whole: bool) -> Code:
        word = (self.whole_spelling.get(head) if whole else None) or self.spelling.get(head, head)
        match head, args:
            case "+", (first, *rest):
                terms = [self.show(first, whole, Binding.SUM), *(self.term(arg, whole) for arg in rest)]
                return " ".join(terms), Binding.SUM
            case "neg", (operand,):
                return "-" + self.show(operand, whole, Binding.PRODUCT), Binding.SUM
            case (("*" | "/" | "Mod"), (first, *rest)) if not word.isidentifier():
                factors = (self.show(arg, whole, Binding.POWER) for arg in rest)
                return f" {word} ".join([self.show(first, whole, Binding.PRODUCT), *factors]), Binding.PRODUCT
            case "^", (base, exponent) if not word.isidentifier():
                small = isinstance(exponent, Number) and exponent.value in range(100)
                power = self.show(exponent, small, Binding.ATOM)
                return self.show(base, whole, Binding.ATOM) + word + power, Binding.POWER
            case (("=" | "!=" | "<" | "<=" | ">" | ">="), _):
                return f" {word} ".join(self.show(arg, False, Binding.SUM) for arg in args), Binding.RELATION
            case (("and" | "or"), _):
                return f" {word} ".join(self.show(arg, False, Binding.SUM) for arg in args), Binding.LOGIC
            case "cases", (value, condition, *rest):
                otherwise = self.argument(call("cases", *rest) if rest[1:] else rest[0], whole)
                return self.choice(self.show(condition), self.argument(value, whole), otherwise), Binding.ATOM
            case (("Min" | "Max"), (first, *rest)) if rest[1:]:
                return self.operation(head, (first, call(head, *rest)), whole)
        return f"{word}({', '.join(self.argument(arg, whole) for arg in args)})", Binding.ATOM

    def term(self, tree: Tree, whole: bool) -> str:
        if isinstance(tree, Call) and tree.head == "neg":
            return "- " + self.show(tree.args[0], whole, Binding.PRODUCT)
        return "+ " + self.show(tree, whole, Binding.PRODUCT)

    def argument(self, tree: Tree, whole: bool) -> str:
        return self.show(tree, whole)

    def literal(self, value: int | float) -> str:
        return repr(value)

    def name(self, name: str) -> str:
        return name

    def as_real(self, text: str) -> str:
        return text


def indented(lines: Iterable[str]) -> Lines:
    return (INDENT + line if line else "" for line in lines)


def paragraphs(text: str) -> list[str]:
    """Each line of a text, filled to the width that a comment has inside a routine."""
    return [part for line in text.split("\n") for part in textwrap.wrap(line, WIDTH - 16) or [""]]


def broken(line: str) -> list[str]:
    """A line of code in pieces that fit, broken at spaces, with the later ones indented."""
    if len(line) <= WIDTH:
        return [line]
    hanging = " " * (len(line) - len(line.lstrip())) + INDENT
    return textwrap.wrap(
        line, WIDTH - 2, subsequent_indent=hanging, break_long_words=False, break_on_hyphens=False
    )
