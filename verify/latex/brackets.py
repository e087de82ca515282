"""Pairs brackets, across lines too, and tells the bars of |x| from the bar of P(x|y)."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

from verify.latex.atoms import BREAKS, CASES, EMPTY, MAX_NESTING, Atom, Atoms, refusal, too_deep

#: The text of a pair is its two brackets with a space between them.
ROUND, SQUARE, CURLY, BARS = "( )", "[ ]", r"\{ \}", r"\lvert \rvert"
GROUPS = (ROUND, SQUARE, CURLY)
EVALUATION = r"\left. \rvert"

RELATIONS = {
    "=": "=",
    r"\neq": "!=",
    "<": "<",
    ">": ">",
    r"\leq": "<=",
    r"\geq": ">=",
    r"\sim": "~",
    r"\approx": "~=",
}
SIGNS = ("+", "-", r"\pm", r"\mp")
#: After one of these a formula cannot end.
OPERATORS = frozenset({*SIGNS, *RELATIONS, r"\cdot", "/", r"\to", r"\in"})

_CLOSERS = {
    "(": (")", "]"),
    "[": ("]", ")"),
    r"\{": (r"\}",),
    r"\lvert": (r"\rvert",),
    r"\langle": (r"\rangle",),
    r"\lfloor": (r"\rfloor",),
    r"\lceil": (r"\rceil",),
}
_CLOSING = frozenset().union(*_CLOSERS.values())


def paired(atoms: Atoms, depth: int = 0) -> Atoms:
    """Each pair of brackets as one atom, which takes over the scripts of the closing one."""
    levels: list[list[Atom]] = [[]]
    for atom in atoms:
        if depth + len(levels) > MAX_NESTING:
            raise too_deep(atom.place)
        atom = _with_parts_paired(atom, depth + len(levels))
        opener = levels[-1][0] if len(levels) > 1 else None
        if atom.text in _CLOSERS:
            levels.append([atom])
        elif opener and opener.text == r"\{" and len(levels[-1]) == 1 and atom.text == r"\begin{array}":
            levels[-2:] = [[*levels[-2], replace(atom, text=CASES)]]
        elif atom.text == r"\rvert" and atom.sub:
            _evaluate(levels[-1], atom)
        elif opener and atom.text in _CLOSERS[opener.text]:
            inside = levels.pop()[1:]
            levels[-1].append(_pair(opener, inside, atom))
        elif atom.text in OPERATORS and not atom.is_plain:
            raise refusal(atom, "cannot read {}", "Write the sign without a script.")
        elif atom.text in _CLOSING:
            raise refusal(atom, "the bracket {} closes nothing", "Mend the brackets.")
        else:
            levels[-1].append(atom)
    if len(levels) > 1:
        raise refusal(levels[-1][0], "the bracket {} is never closed", "Mend the brackets.")
    return _finished(levels[0])


def _with_parts_paired(atom: Atom, depth: int) -> Atom:
    if not atom.args and atom.is_plain:
        return atom
    sub, sup = (part and paired(part, depth) for part in (atom.sub, atom.sup))
    return replace(atom, args=tuple(paired(arg, depth) for arg in atom.args), sub=sub, sup=sup)


def _pair(opener: Atom, inside: list[Atom], closer: Atom) -> Atom:
    content = _finished([atom for atom in inside if atom.text not in BREAKS])
    text = f"{opener.text} {closer.text}"
    return replace(
        closer, text=text, args=(content,), spaced=opener.spaced, row=opener.row, place=opener.place
    )


def _evaluate(level: list[Atom], bar: Atom) -> None:
    starts = [k for k, atom in enumerate(level) if atom.text == r"\left."]
    if not starts:
        raise refusal(bar, "it is unclear where the part before {} starts", r"Start it with \left. there.")
    level[starts[-1] :] = [_pair(level[starts[-1]], level[starts[-1] + 1 :], bar)]


def _finished(atoms: list[Atom]) -> Atoms:
    seen = [atom for atom in atoms if not (atom.text in (r"\left.", r"\right.") and atom.is_plain)]
    return tuple(_with_numbers(_with_prescripts(_with_bars(_with_evaluations(seen)))))


def _with_evaluations(atoms: list[Atom]) -> list[Atom]:
    r"""A bar with a subscript needs no `\left.` if its term is one fraction or one bracket."""
    result: list[Atom] = []
    for atom in atoms:
        alone = len(result) == 1 or (len(result) > 1 and result[-2].text in (*SIGNS, *RELATIONS))
        if atom.text == "|" and atom.sub and alone and result[-1].text in (*GROUPS, r"\frac"):
            result[-1] = replace(atom, text=EVALUATION, args=((result[-1],),), row=result[-1].row)
        else:
            result.append(atom)
    return result


def _with_bars(atoms: list[Atom]) -> list[Atom]:
    r"""A bar that is alone is `\mid`. Others pair off in order, unless they could also be nested."""
    bars = [k for k, atom in enumerate(atoms) if atom.text == "|"]
    if len(bars) == 1:
        return [replace(atom, text=r"\mid") if atom.text == "|" else atom for atom in atoms]
    stops = {*OPERATORS, *BREAKS, ",", "|"}
    for turn, (left, right) in enumerate(pairwise(bars)):
        could_pair = atoms[right - 1].text not in stops and atoms[left].is_plain
        could_nest = could_pair and atoms[left + 1].text not in stops - set(SIGNS) and atoms[right].is_plain
        if len(bars) % 2 or (could_nest and not _parts(atoms[left:right]) if turn % 2 else not could_pair):
            raise refusal(atoms[left], "these bars can be paired in two ways", r"Write \left| and \right|.")
    result, start = [], 0
    for left, right in zip(bars[::2], bars[1::2], strict=True):
        pair = _pair(atoms[left], atoms[left + 1 : right], atoms[right])
        result += [*atoms[start:left], replace(pair, text=BARS)]
        start = right + 1
    return result + atoms[start:]


def _parts(atoms: list[Atom]) -> bool:
    """Whether something stands here that no pair of bars can hold."""
    return any(atom.text in RELATIONS or atom.text == "," for atom in atoms)


def _with_prescripts(atoms: list[Atom]) -> list[Atom]:
    r"""In `f(x) _0D_t^a`, TeX hangs the 0 on the bracket, and the eye on the D."""
    result = []
    for atom, following in pairwise([*atoms, Atom("")]):
        is_operator = following.text in ("D", r"\mathcal") and following.sub and following.sup
        if is_operator and atom.text in (*GROUPS, r"\frac") and atom.sub == (Atom("0"),) and not atom.sup:
            result += [replace(atom, sub=None), Atom(EMPTY, sub=atom.sub, row=atom.row, place=atom.place)]
        else:
            result.append(atom)
    return result


def _with_numbers(atoms: list[Atom]) -> list[Atom]:
    """Digits, and a point between digits, join in one atom."""
    result: list[Atom] = []
    digits = ""
    for atom, following in pairwise([*atoms, Atom("")]):
        point = following.text == "." and "." not in digits
        goes_on = following.is_digits or (point and atom.is_digits)
        if (atom.is_digits or atom.text == ".") and atom.is_plain and goes_on and not following.spaced:
            digits += atom.text
            continue
        if digits and atom.text == ".":
            result.append(Atom(digits, place=atom.place))
            digits = ""
        result.append(replace(atom, text=digits + atom.text) if digits else atom)
        digits = ""
    return result
