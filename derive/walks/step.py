"""A step of a derivation: a sentence, and the statements that a derivation file would hold for it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from derive.language.parser import parse
from derive.language.tree import Tree

Keyword = Literal["let", "given", "define", "check"]


@dataclass(frozen=True)
class Statement:
    """A formula, in the limit `towards` = (variable, point) if there is one.

    `clauses` tells the checker how it follows. One that is not `shown` is for the checker alone.
    """

    keyword: Keyword
    id: str
    formula: Tree
    towards: tuple[str, str] | None = None
    clauses: str = ""
    shown: bool = True


@dataclass(frozen=True)
class Step:
    """`declarations` open a new section of the derivation file, which lasts until the next step with some."""

    id: str
    title: str
    text: str
    statements: tuple[Statement, ...] = ()
    declarations: tuple[str, ...] = ()


def let(formula: str, *, shown: bool = True) -> Statement:
    return Statement("let", "", parse(formula), shown=shown)


def define(id: str, formula: str, clauses: str = "") -> Statement:
    return Statement("define", id, parse(formula), clauses=clauses)


def check(
    id: str, formula: str, towards: tuple[str, str] | None = None, clauses: str = "", *, shown: bool = True
) -> Statement:
    return Statement("check", id, parse(formula), towards, clauses, shown)
