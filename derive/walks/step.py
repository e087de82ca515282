"""A step of a derivation: a sentence, and the statements that a derivation file would hold for it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from derive.language.parser import parse
from derive.language.tree import Tree

Keyword = Literal["let", "define", "check", "theorem"]


@dataclass(frozen=True)
class Statement:
    """A formula, in the limit `towards` = (variable, point) if there is one, and `where` a condition holds.

    `via` tells the checker how it follows. One that is not `shown` is for the checker alone.
    A `theorem` follows from a known result that the checker lacks, and is only a comment in its file.
    """

    keyword: Keyword
    id: str
    formula: Tree
    towards: tuple[str, str] | None = None
    where: Tree | None = None
    via: str = ""
    shown: bool = True


@dataclass(frozen=True)
class Step:
    """Formulas in the `text` stand between backticks.

    `declarations` open a new section of the derivation file, which lasts until the next step with some.
    """

    id: str
    title: str
    text: str
    statements: tuple[Statement, ...] = ()
    declarations: tuple[str, ...] = ()


def in_plain_text(text: str) -> str:
    return text.replace("`", "")


def let(formula: str, *, shown: bool = True) -> Statement:
    return Statement("let", "", parse(formula), shown=shown)


def define(id: str, formula: str) -> Statement:
    return Statement("define", id, parse(formula))


def check(
    id: str,
    formula: str,
    towards: tuple[str, str] | None = None,
    *,
    where: str = "",
    via: str = "",
    shown: bool = True,
) -> Statement:
    return Statement("check", id, parse(formula), towards, parse(where) if where else None, via, shown)
