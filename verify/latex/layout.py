"""Cuts a display into equations, and an equation into claims with their side conditions."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import dropwhile, groupby, pairwise

from derive.errors import InputError, Place
from derive.language.notation import ACCENTS, GREEK
from verify.latex.atoms import (
    BREAKS,
    COLUMN,
    EMPTY,
    GAP,
    ROW,
    WORD,
    Atom,
    Atoms,
    descendants,
    read_atoms,
    split,
    written,
)
from verify.latex.brackets import BARS, OPERATORS, RELATIONS, ROUND, paired
from verify.latex.document import Display, Row

MAX_DISPLAY_TOKENS = 10_000
MAX_PIECES = 100

_LINKS = frozenset({*RELATIONS, r"\to", r"\in", r"\downarrow", r"\uparrow"})
_ARROWS = frozenset({r"\to", r"\downarrow", r"\uparrow"})
_EQUALITIES = frozenset({"=", r"\sim", r"\approx"})
_WORDS = {
    **dict.fromkeys(
        ("for", "if", "when", "where", "with", "provided", "all", "every", "any", "each"), "where"
    ),
    "and": "and",
    "as": "as",
}


@dataclass(frozen=True)
class Piece:
    """A run between separators, and the word before it: "and", "as", "where", "line" or none."""

    atoms: Atoms
    lead: str = ""


@dataclass
class Assertion:
    claim: Atoms
    conditions: list[Atoms] = field(default_factory=list)
    approaches: list[Atoms] = field(default_factory=list)


@dataclass(frozen=True)
class Equation:
    """What one number stands for. A chain over several rows is one, whatever numbers it has."""

    rows: tuple[Row, ...]
    pieces: tuple[Piece, ...] = ()
    fault: InputError | None = None

    @property
    def place(self) -> Place:
        return self.rows[0].place

    @property
    def numbers(self) -> list[str]:
        return [as_id(row.number) for row in self.rows if row.number]

    @property
    def names(self) -> list[str]:
        """Its labels, then its numbers; or else its line."""
        return [as_id(row.label) for row in self.rows if row.label] + self.numbers or [
            f"line-{self.place.line}"
        ]


def as_id(label: str) -> str:
    return re.sub(r"[^\w.:*'+/-]+|:$", "-", label.strip(), flags=re.ASCII)


def equations(display: Display) -> list[Equation]:
    rows = display.rows
    try:
        if sum(len(row.tokens) for row in rows) > MAX_DISPLAY_TOKENS:
            raise InputError(f"the display is over the limit of {MAX_DISPLAY_TOKENS:,} tokens", "Split it.")
        marked = (
            replace(atom, row=k)
            for k, row in enumerate(rows)
            for atom in (*read_atoms(row.tokens), Atom(ROW))
        )
        runs = _runs(paired(tuple(marked)))
    except InputError as fault:
        return [Equation(rows, fault=fault)]
    groups = [(row, [piece for run in same for piece in run]) for row, same in groupby(runs, _first_row)]
    starts = [0, *(row for row, _ in groups[1:]), len(rows)]
    spans = (rows[start:stop] for start, stop in pairwise(starts))
    return [Equation(span, tuple(pieces)) for span, (_, pieces) in zip(spans, groups, strict=False)]


def _first_row(run: list[Piece]) -> int:
    return run[0].atoms[0].row


def _runs(atoms: Atoms) -> list[list[Piece]]:
    """The lines of a display, each joined with those that continue it."""
    runs: list[list[Piece]] = []
    closed = False
    for line in split(atoms, ROW):
        if not (found := pieces(line)):
            continue
        first, last = found[0], runs[-1][-1] if runs else None
        if last and (first.lead in ("where", "as") or _is_remark(first.atoms)):
            runs[-1] += found
        elif (
            last and not first.lead and (glue := _line_glue(runs[-1], first.atoms, line, closed)) is not None
        ):
            runs[-1][-1:] = [Piece((*last.atoms, *glue, *first.atoms), last.lead), *found[1:]]
        else:
            runs.append([Piece(first.atoms, first.lead or "line"), *found[1:]])
        closed = [atom.text for atom in line if atom.text not in (*BREAKS, EMPTY)][-1] in (",", ".", ";")
    return runs


def _line_glue(run: list[Piece], after: Atoms, line: Atoms, closed: bool) -> Atoms | None:
    """What stands between two lines of one formula, or None if the second starts afresh."""
    before, doubt = run[-1].atoms, (Atom(ROW, place=after[0].place),)
    left_side = line[0].text not in (*BREAKS, EMPTY) and any(atom.text == COLUMN for atom in line)
    could_start = after[0].text not in _LINKS and before[-1].text not in OPERATORS and _has(after, _LINKS)
    if could_start and (closed or (_has(before, _LINKS) and (left_side or after[0].text not in OPERATORS))):
        return None
    has_one_end = len(run) == 1 or run[-1].lead == "and"
    return () if has_one_end and _must_join(before, after) else doubt


def _must_join(before: Atoms, after: Atoms) -> bool:
    new_equation = after[0].text == "-" and _has(before, _LINKS) and _has(after, _LINKS)
    return before[-1].text in OPERATORS or (after[0].text in OPERATORS and not new_equation)


def _has(atoms: Atoms, texts: frozenset[str]) -> bool:
    return any(atom.text in texts for atom in atoms)


def _is_remark(atoms: Atoms) -> bool:
    """A condition in brackets, such as (n > 0)."""
    return len(atoms) == 1 and atoms[0].text == ROUND and atoms[0].is_plain and _has(atoms[0].args[0], _LINKS)


def pieces(line: Atoms) -> list[Piece]:
    """One line, cut at its commas, its words and its wide gaps."""
    found: list[Piece] = []
    run: list[Atom] = []
    lead = ""
    for atom in (*line, Atom(",")):
        word = _WORDS.get(atom.word.lower()) if atom.text == WORD else "where" * (atom.text == r"\forall")
        if not word and atom.text not in (",", ";"):
            run += [] if atom.text == EMPTY and atom.is_plain else [atom]
            continue
        cells = _cells(tuple(dropwhile(lambda last: last.text in (".", *BREAKS), reversed(run)))[::-1])
        found += [Piece(cell, "" if k else lead) for k, cell in enumerate(cells)]
        run, lead = [], word or ("" if cells else lead)
    return found


def _cells(atoms: Atoms) -> list[Atoms]:
    """Cut at each `&` or wide gap that has a whole relation on either side."""
    cells: list[Atoms] = []
    wide = False
    for is_break, group in groupby(atoms, lambda atom: atom.text in BREAKS):
        cell = tuple(group)
        if is_break:
            wide = _has(cell, frozenset({GAP}))
        elif cells and (
            cells[-1][-1].text in OPERATORS or cell[0].text in _LINKS or not (wide or _has(cells[-1], _LINKS))
        ):
            cells[-1] += cell
        else:
            cells.append(cell)
    joined = cells[:1]
    for cell in cells[1:]:
        if _must_join(joined[-1], cell):
            joined[-1] += cell
        elif cell[0].text == "-" and not _is_bound(cell):
            joined[-1] += (Atom(ROW, place=cell[0].place), *cell)
        else:
            joined.append(cell)
    return joined


def _is_bound(atoms: Atoms) -> bool:
    """Whether this says where a variable lies, as `0 < x < 1` and `|z| < 1` do."""
    if _has(atoms, _EQUALITIES | _ARROWS) or not _has(atoms, _LINKS):
        return False
    return any(_is_subject(side) for side in split(atoms, *_LINKS))


def _is_range(atoms: Atoms) -> bool:
    """A bound with nothing in it to prove. After an inequality, any other could be a second claim."""
    sides = (side[1:] if side[:1] == (Atom("-"),) else side for side in split(atoms, *_LINKS))
    return _is_bound(atoms) and all(len(side) == 1 and not side[0].sup for side in sides)


def _is_subject(side: Atoms) -> bool:
    if side and (side[0].text in (r"\Delta", r"\Re") or side[0].word == "Re"):
        return len(side) <= 2
    if not (len(side) == 1 or (len(side) == 2 and side[1].text == ROUND and side[1].is_plain)):
        return False
    name = side[0].text.lstrip("\\")
    is_name = name in GREEK or name in ACCENTS or (len(name) == 1 and name.isalpha())
    return (is_name or side[0].text == BARS) and side[0].sup in (None, (Atom("*"),))


def assertions(found: tuple[Piece, ...]) -> list[Assertion]:
    """The claims. A condition belongs to all the claims since the condition before it."""
    opened = list(_unbracketed(found))
    if len(opened) > MAX_PIECES:
        raise InputError(f"the equation is over the limit of {MAX_PIECES} claims and conditions", "Split it.")
    if found and found[0].lead in ("where", "as"):
        raise InputError("a condition stands before any claim", "State it with a `where` clause or `assume`.")
    result: list[Assertion] = []
    current: list[Assertion] = []
    for piece in _with_lists(opened):
        conditioned = any(one.conditions or one.approaches for one in current)
        role = _role(piece, current, conditioned) if current else "claim"
        if role == "claim":
            result.append(Assertion(piece.atoms))
            current = [*([] if conditioned else current), result[-1]]
        for one in current if role != "claim" else []:
            (one.conditions if role == "where" else one.approaches).append(piece.atoms)
    return result


def _unbracketed(found: tuple[Piece, ...]) -> Iterator[Piece]:
    for k, piece in enumerate(found):
        *rest, last = piece.atoms
        if _is_remark((last,)) and (last.spaced if rest else k):
            yield from [Piece(tuple(rest), piece.lead)] if rest else []
            yield from pieces(last.args[0])
        else:
            yield piece


def _with_lists(found: list[Piece]) -> Iterator[Piece]:
    r"""Spell out `a, b > 0` and `n = 1, 2, \dots, N`."""
    k = 0
    while k < len(found):
        piece = found[k]
        items = _items_after(found, k)
        name, *start = split(piece.atoms, "=")
        if k and len(start) == 1 and (ends := _range([*start, *items])):
            bounds = zip((r"\geq", r"\leq"), ends, strict=False)
            integers = Atom(r"\mathbb", ((Atom("Z"),),))
            yield Piece((*name, Atom(r"\in"), integers), "where")
            yield from (Piece((*name, Atom(sign), *end), "where") for sign, end in bounds)
            k += len(items)
        elif k and len(piece.atoms) == 1 and (shared := _shared_bound(found[k + 1 + len(items) :])):
            yield Piece((*piece.atoms, *shared), piece.lead)
        else:
            yield piece
        k += 1


def _items_after(found: list[Piece], k: int) -> list[Atoms]:
    stop = next((j for j in range(k + 1, len(found)) if _has(found[j].atoms, _LINKS)), len(found))
    return [piece.atoms for piece in found[k + 1 : stop]]


def _shared_bound(rest: list[Piece]) -> Atoms:
    sides = split(rest[0].atoms, *_LINKS) if rest and not rest[0].lead and _is_bound(rest[0].atoms) else []
    return rest[0].atoms[1:] if len(sides) == 2 and len(sides[0]) == 1 and _is_subject(sides[0]) else ()


def _range(items: list[Atoms]) -> list[Atoms]:
    """The ends of a list of consecutive integers with dots in it."""
    texts = [written(*item) for item in items]
    count = texts.index(r"\dots") if r"\dots" in texts else 0
    if (
        not count
        or len(items) > count + 2
        or not all(re.fullmatch("[0-9]{1,9}", text) for text in texts[:count])
    ):
        return []
    consecutive = all(int(b) == int(a) + 1 for a, b in pairwise(texts[:count]))
    return [items[0], *items[count + 1 :]] if consecutive else []


def _role(piece: Piece, current: list[Assertion], conditioned: bool) -> str:
    atoms, (left, *_) = piece.atoms, split(piece.atoms, *_LINKS)
    if piece.lead == "as" or (_has(atoms, _ARROWS) and _is_subject(left) and len(left) <= 2):
        return "as"
    after_equation = _has(current[-1].claim, _EQUALITIES | _ARROWS)
    is_range = _is_bound(atoms) if after_equation else _is_range(atoms) and piece.lead != "line"
    if piece.lead == "where" or (is_range and (conditioned or piece.lead != "and")):
        return "where"
    is_name = len(left) == 1 + (left[:1] == (Atom(r"\Delta"),)) and _is_subject(left)
    known = is_name and left[-1].plain() in (
        atom.plain() for one in current for atom in descendants(one.claim)
    )
    if piece.lead in ("and", "line") and not (conditioned and piece.lead == "and" and known):
        return "claim"
    if _has(atoms, _EQUALITIES) and not known:
        return "claim"
    cause = f"{written(*atoms)} could be a claim, or a condition on the one before it"
    raise InputError(cause, r"Put \text{and} or \text{for} before it.", atoms[0].place)
