"""A tree as LaTeX in the field's notation, exactly as it was written.

The output needs amsmath alone. It has one reading: a dot parts a name from a bracket that it
multiplies, and brackets close the scope of a sum, a limit or a derivative that does not end its term.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

from derive.language.notation import (
    CIRCULAR,
    INDEXED,
    RELATION_SIGNS,
    SIGNS,
    TRANSFORMS,
    name_in_latex,
    upright,
)
from derive.language.printer import show
from derive.language.tree import INFINITY, ONE, Call, Name, Number, Tree, call, walk
from derive.language.vocabulary import ARITIES, DERIVATIVES


class _Grip(IntEnum):
    """How firmly a piece holds together beside its neighbours."""

    OR = 0
    AND = 1
    RELATION = 2
    SUM = 3
    NEGATION = 4
    PRODUCT = 5
    OPERATOR = 6  # reaches to the end of its term, as a sum sign does
    POWER = 7
    ATOM = 8


@dataclass(frozen=True)
class _Piece:
    text: str
    grip: _Grip = _Grip.ATOM


def typeset(tree: Tree) -> str:
    """LaTeX for mathematics mode, in ASCII, whatever the names in the tree."""
    return _piece(tree).text


def _piece(tree: Tree) -> _Piece:
    if isinstance(tree, Number):
        return _Piece(show(tree))
    if isinstance(tree, Name):
        return _Piece(name_in_latex(tree.name))
    fits = tree.head not in ARITIES or len(tree.args) in ARITIES[tree.head]
    return (_LAYOUTS.get(tree.head, _function) if fits else _function)(tree)


def _held(tree: Tree, grip: _Grip, brackets: str = "()") -> str:
    """The tree, in brackets unless it has at least this grip."""
    piece = _piece(tree)
    return piece.text if piece.grip >= grip else _bracketed(piece.text, brackets)


def _bracketed(text: str, brackets: Iterable[str] = "()") -> str:
    left, right = brackets
    return rf"\left{left}{text}\right{right}" if _is_tall(text) else f"{left}{text}{right}"


def _is_tall(text: str) -> bool:
    return any(
        sign in text.replace("^{*}", "")
        for sign in (r"\frac", r"\sum", r"\prod", r"\int", r"\binom", r"\begin", "^")
    )


def _listed(trees: Iterable[Tree]) -> str:
    return ", ".join(map(typeset, trees))


def _items(tree: Tree) -> tuple[Tree, ...]:
    return tree.args if isinstance(tree, Call) and tree.head == "tuple" else (tree,)


def _function(tree: Call) -> _Piece:
    if tree.head in ("lhs", "rhs") and isinstance(tree.args[0], Name) and tree.args[0].name[0] == "@":
        return _Piece(upright(tree.head) + typeset(tree.args[0]))
    if tree.head in INDEXED and len(tree.args) in ARITIES[tree.head]:
        *indices, last = tree.args
        return _Piece(f"{INDEXED[tree.head]}_{{{_listed(indices)}}}{_bracketed(typeset(last))}")
    sign = SIGNS.get(tree.head) or (upright if tree.head in ARITIES else name_in_latex)(tree.head)
    grip = _Grip.POWER if tree.head in (*CIRCULAR, "log") else _Grip.ATOM
    return _Piece(sign + _bracketed(_listed(tree.args)), grip)


def _sum(tree: Call) -> _Piece:
    text = _held(tree.args[0], _Grip.NEGATION)
    for term in tree.args[1:]:
        if isinstance(term, Call) and term.head == "neg":
            text += " - " + _held(term.args[0], _Grip.PRODUCT)
        else:
            text += " + " + _held(term, _Grip.PRODUCT)
    return _Piece(text, _Grip.SUM)


def _product(tree: Call) -> _Piece:
    factors = [_held(factor, _Grip.POWER) for factor in tree.args[:-1]]
    factors.append(_held(tree.args[-1], _Grip.OPERATOR))
    text = factors[0]
    for before, (left, right) in zip(tree.args, pairwise(factors), strict=False):
        could_call = left.endswith(("'", "}")) if isinstance(before, Call) else isinstance(before, Name)
        could_call = could_call and not left.startswith((r"\frac", r"\sqrt", r"\binom", "(", r"\left"))
        dotted = (
            right[0].isdigit()
            or (could_call and right.startswith(("(", r"\left(")))
            or (isinstance(before, Number) and right.startswith(r"\frac"))
            or before in (Name("d"), Name("Delta"), Name("delta"))
        )
        text += (r" \cdot " if dotted else r"\, ") + right
    return _Piece(text, _Grip.PRODUCT)


def _power(tree: Call) -> _Piece:
    base, exponent = tree.args
    if isinstance(base, Call) and base.head in CIRCULAR and isinstance(exponent, Number):
        return _Piece(
            f"{SIGNS[base.head]}^{{{typeset(exponent)}}}{_bracketed(_listed(base.args))}", _Grip.POWER
        )
    return _Piece(f"{_base(base)}^{{{_in_script(exponent)}}}", _Grip.POWER)


def _base(tree: Tree) -> str:
    """The tree, ready to take a superscript."""
    text = _held(tree, _Grip.ATOM)
    return f"({text})" if isinstance(tree, Name) and text.endswith(("'", "*}", r"\prime}")) else text


def _in_script(tree: Tree) -> str:
    """A simple fraction is easier to read on one line when it is small."""
    match tree:
        case Call("/", (Number() | Name() as top, Number() | Name() as bottom)):
            return f"{typeset(top)}/{typeset(bottom)}"
        case Call("neg", (Call("/") as fraction,)):
            return "-" + _in_script(fraction)
    return typeset(tree)


def _exponential(tree: Call) -> _Piece:
    exponent = _in_script(tree.args[0])
    if _is_tall(exponent) or Name("e") in walk(tree):
        return _function(tree)
    return _Piece(rf"\mathrm{{e}}^{{{exponent}}}", _Grip.POWER)


def _relation(tree: Call) -> _Piece:
    left, right = (_held(side, _Grip.SUM) for side in tree.args)
    return _Piece(f"{left} {RELATION_SIGNS[tree.head]} {right}", _Grip.RELATION)


def _conjunction(tree: Call) -> _Piece:
    """Relations that share a side are joined in a chain."""
    text = _held(tree.args[0], _Grip.RELATION)
    for before, part in pairwise(tree.args):
        match before, part:
            case Call(first, (_, shared)), Call(sign, (left, right)) if {
                first,
                sign,
            } <= RELATION_SIGNS.keys() and shared == left:
                text += f" {RELATION_SIGNS[sign]} {_held(right, _Grip.SUM)}"
            case _:
                text += r" \quad\text{and}\quad " + _held(part, _Grip.RELATION)
    return _Piece(text, _Grip.AND)


def _disjunction(tree: Call) -> _Piece:
    return _Piece(r" \quad\text{or}\quad ".join(_held(part, _Grip.AND) for part in tree.args), _Grip.OR)


def _series(tree: Call) -> _Piece:
    body, index, start, stop = tree.args
    sign = r"\sum" if tree.head == "sum" else r"\prod"
    limits = f"_{{{typeset(index)}={typeset(start)}}}^{{{typeset(stop)}}}"
    return _Piece(f"{sign}{limits} {_held(body, _Grip.PRODUCT)}", _Grip.OPERATOR)


def _integral(tree: Call) -> _Piece:
    body, variable, start, stop = tree.args
    sign = rf"\int_{{{typeset(start)}}}^{{{typeset(stop)}}}"
    return _Piece(rf"{sign} {_held(body, _Grip.PRODUCT)} \,\mathrm{{d}}{typeset(variable)}", _Grip.OPERATOR)


def _limit(tree: Call) -> _Piece:
    body, variables, points = (*tree.args, INFINITY)[:3]
    side = {"limit_above": "^{+}", "limit_below": "^{-}"}.get(tree.head, "")
    names, ends = _items(variables), _items(points)
    if len(names) != len(ends):
        return _function(tree)
    rows = [
        rf"{typeset(name)} \to " + (_base(end) + side if side else typeset(end))
        for name, end in zip(names, ends, strict=True)
    ]
    below = rows[0] if len(rows) == 1 else r"\substack{" + r" \\ ".join(rows) + "}"
    return _Piece(rf"\lim\limits_{{{below}}} {_held(body, _Grip.PRODUCT)}", _Grip.OPERATOR)


def _derivative(tree: Call) -> _Piece:
    body, variable, order = (*tree.args, ONE)[:3]
    power = f"^{{{_in_script(order)}}}" if len(tree.args) == 3 else ""
    below = rf"\partial {typeset(call('^', variable, order) if power else variable)}"
    if tree.head != "diff":
        caputo = r"^{\mathrm{C}}" * (tree.head == "caputo_derivative")
        sign = rf"{{}}_{{0}}{caputo}\mathcal{{D}}_{{{typeset(variable)}}}{power}"
    elif isinstance(body, Call) and body.head not in ARITIES and body.head not in _LAYOUTS:
        return _Piece(rf"\frac{{\partial{power} {typeset(body)}}}{{{below}}}", _Grip.POWER)
    else:
        sign = rf"\frac{{\partial{power}}}{{{below}}}"
    grip = _Grip.OPERATOR if isinstance(body, Call) and body.head in DERIVATIVES else _Grip.POWER
    return _Piece(f"{sign} {_held(body, grip, '[]')}", _Grip.OPERATOR)


def _transform(tree: Call) -> _Piece:
    body, variable, point = tree.args
    braced = _bracketed(typeset(body), (r"\{", r"\}"))
    return _Piece(f"{TRANSFORMS[tree.head]}_{{{typeset(variable)}}}{braced}{_bracketed(typeset(point))}")


def _cases(tree: Call) -> _Piece:
    values, conditions = tree.args[::2], [*map(typeset, tree.args[1::2]), r"\text{otherwise}"]
    rows = (f"{{{typeset(value)}}} & {when}" for value, when in zip(values, conditions, strict=False))
    return _Piece(r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}", _Grip.OPERATOR)


def _hypergeometric(tree: Call) -> _Piece:
    top, bottom = map(_items, tree.args[:2])
    inside = f"{_listed(top)}; {_listed(bottom)}; {typeset(tree.args[2])}"
    return _Piece(f"{{}}_{{{len(top)}}}F_{{{len(bottom)}}}{_bracketed(inside)}")


def _template(form: str, grip: _Grip = _Grip.ATOM, hold: _Grip = _Grip.OR) -> Callable[[Call], _Piece]:
    """The layout that puts the arguments, each with the grip `hold`, in place of the `%s`."""
    return lambda tree: _Piece(form % tuple(_held(arg, hold) for arg in tree.args), grip)


_LAYOUTS: dict[str, Callable[[Call], _Piece]] = {
    "+": _sum,
    "*": _product,
    "^": _power,
    "and": _conjunction,
    "or": _disjunction,
    "exp": _exponential,
    "integral": _integral,
    "cases": _cases,
    "hyper": _hypergeometric,
    "tuple": lambda tree: _Piece(_bracketed(_listed(tree.args))),
    "neg": _template("-%s", _Grip.NEGATION, _Grip.PRODUCT),
    "/": _template(r"\frac{%s}{%s}", _Grip.POWER),
    "sqrt": _template(r"\sqrt{%s}", _Grip.POWER),
    "cbrt": _template(r"\sqrt[3]{%s}", _Grip.POWER),
    "binomial": _template(r"\binom{%s}{%s}"),
    "Abs": _template(r"\left|%s\right|"),
    "floor": _template(r"\left\lfloor %s \right\rfloor"),
    "ceiling": _template(r"\left\lceil %s \right\rceil"),
    "factorial": _template("%s!", _Grip.POWER, _Grip.ATOM),
    "factorial2": _template("%s!!", _Grip.POWER, _Grip.ATOM),
    "kronecker": _template(r"\delta_{%s, %s}", _Grip.POWER),
    "rf": _template(r"\left(%s\right)_{%s}", _Grip.POWER),
    "subs": _template(r"\left. %s \right|_{%s = %s}", _Grip.OPERATOR, _Grip.SUM),
    **dict.fromkeys(RELATION_SIGNS, _relation),
    **dict.fromkeys(TRANSFORMS, _transform),
    **dict.fromkeys(DERIVATIVES, _derivative),
    **dict.fromkeys(("sum", "product"), _series),
    **dict.fromkeys(("limit", "limit_above", "limit_below", "sequence_limit"), _limit),
}
