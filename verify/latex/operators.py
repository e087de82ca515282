"""Sums, products, integrals and limits: where each ends, and over which variable it runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from derive.errors import InputError
from derive.language.printer import show
from derive.language.tree import INFINITY, ONE, Call, Name, Tree, call, free_names, minus, rewrite, walk
from verify.latex.atoms import ROW, WORD, Atom, Atoms, refusal, split, written
from verify.latex.brackets import ROUND
from verify.latex.formula import Factor, Formula, product, variable
from verify.latex.symbols import letter

_SCOPE = "Put brackets around all that it applies to."
_ARROWS = {r"\to": "", r"\downarrow": "+", r"\uparrow": "-"}
LIMITS = {"": "limit", "+": "limit_above", "-": "limit_below"}


def _reach(formula: Formula, sign: Atom, names: list[str], applied: Callable[[Tree], Tree]) -> list[Factor]:
    """An operator applied to the rest of its term, up to a second one in the same variable."""
    factors = formula.factors(*names)
    last, binds = factors[-1], factors[-1].binds.union(names)
    if last.divides and last.binds:
        raise refusal(sign, "it is unclear whether {} takes in the part after the slash", _SCOPE)
    uses = formula.context.declarations.variables_of
    again = [k for k, factor in enumerate(factors) if k and factor.binds & set(names)]
    stop = again[0] if again and not uses(product(factors[again[0] :])) & set(names) else len(factors)
    if sign.text == r"\prod" and stop > 1 and not uses(factors[stop - 1].tree) & set(names):
        raise refusal(sign, "it is unclear whether the last factor stands inside {}", _SCOPE)
    return [Factor(applied(product(factors[:stop])), binds=binds), *factors[stop:]]


def series(formula: Formula) -> list[Factor] | None:
    sign = formula.peek()
    if sign.text not in (r"\sum", r"\prod") or sign.primes:
        return None
    formula.take()
    head = "sum" if sign.text == r"\sum" else "product"
    name, start, stop = _range(formula, sign)
    return _reach(formula, sign, [name], lambda body: call(head, body, Name(name), start, stop))


def _range(formula: Formula, sign: Atom) -> tuple[str, Tree, Tree]:
    below = sign.sub or ()
    parts = split(below, "=", r"\geq", ">", r"\leq", "<", r"\in")
    signs = [atom.text for atom in below if atom.text in ("=", r"\geq", ">", r"\leq", "<", r"\in")]
    match signs, sign.sup:
        case ["="], (_, *_):
            return variable(formula, parts[0]), formula.value(parts[1]), formula.value(sign.sup)
        case [r"\geq"], None if len(parts[1]) == 1 and parts[1][0].is_digits:
            return variable(formula, parts[0]), formula.value(parts[1]), INFINITY
        case [r"\leq", r"\leq" | "<" as last], None:
            stop = formula.value(parts[2])
            return (
                variable(formula, parts[1]),
                formula.value(parts[0]),
                minus(stop, ONE) if last == "<" else stop,
            )
        case [r"\in"], None if written(*parts[1]) == r"\mathbb{Z}":
            return variable(formula, parts[0]), call("neg", INFINITY), INFINITY
    raise refusal(sign, "the range of {} is not given in full", "Write both ends, as in _{k=0}^{n}.")


def is_d(atom: Atom) -> bool:
    return atom.text == "d" or (atom.text == WORD and atom.word == "d")


def _is_differential(formula: Formula, atoms: Atoms, k: int) -> bool:
    """Whether `d` and a variable stand at `k`. If d is a variable too, a space must show it."""
    if not (k + 1 < len(atoms) and is_d(atoms[k]) and atoms[k].is_plain and not atoms[k + 1].sup):
        return False
    is_name = letter(atoms[k + 1]) or atoms[k + 1].text in (
        r"\hat",
        r"\tilde",
        r"\bar",
        r"\check",
        r"\mathit",
    )
    return bool(is_name) and (
        atoms[k].text == WORD or atoms[k].spaced or not formula.context.is_variable("d")
    )


def _without_differential(formula: Formula, atom: Atom) -> tuple[Atom, Atoms] | None:
    """A fraction whose numerator ends in a differential: the fraction without it, and its variable."""
    if atom.text != r"\frac" or atom.sup:
        return None
    top, bottom = atom.args
    if len(top) < 2 or not _is_differential(formula, top, len(top) - 2) or (bottom and is_d(bottom[0])):
        return None
    if len(split(top, "+", "-", r"\pm")) > 1:
        raise refusal(atom, "the differential in {} belongs to its last term alone", "Add brackets.")
    return replace(atom, args=(top[:-2] or (Atom("1"),), bottom)), top[-1:]


def integral(formula: Formula) -> list[Factor] | None:
    sign = formula.peek()
    if sign.text != r"\int" or sign.primes:
        return None
    formula.take()
    if not (sign.sub and sign.sup):
        raise refusal(sign, "the range of {} is not given in full", r"Write both ends, as in \int_0^t.")
    ends = formula.value(sign.sub), formula.value(sign.sup)
    atoms, start, k = formula.atoms, formula.position, _differential_position(formula, sign)
    if fraction := _without_differential(formula, atoms[k]):
        if len(split(atoms[start:k], "+", "-")) > 1:
            raise refusal(sign, "it is unclear which terms stand under {}", _SCOPE)
        formula.atoms, name = (*atoms[:k], fraction[0], *atoms[k + 1 :]), variable(formula, fraction[1])
    else:
        name = variable(formula, _differential_variable(atoms, k))
        formula.position = k + 1 + len(_differential_variable(atoms, k))
        following = formula.peek()
        if following.text == ROUND and not following.spaced and (k > start or len(following.args[0]) == 1):
            raise refusal(sign, "{} could be a Stieltjes integral", r"Write \cdot for a product.")
        if k > start or formula.ends_term():
            body = formula.value(atoms[start:k], name) if k > start else ONE
            return _closed(formula, sign, call("integral", body, Name(name), *ends))
    return _reach(formula, sign, [name], lambda body: call("integral", body, Name(name), *ends))


def _differential_variable(atoms: Atoms, k: int) -> Atoms:
    return atoms[k + 1 : k + 2 + (atoms[k + 1] == Atom(r"\Delta"))]


def _closed(formula: Formula, sign: Atom, tree: Call) -> list[Factor]:
    """An integral that its differential closes. Its variable must not come back in the same term."""
    if not formula.starts_factor() and formula.peek().text != "/":
        return [Factor(tree)]
    divides = formula.peek().text == "/"
    formula.position += divides
    rest = formula.factors()
    if free_names(tree.args[1]) & formula.context.declarations.variables_of(product(rest)) or (
        divides and rest[1:]
    ):
        raise refusal(sign, "it is unclear whether what follows the differential stands under {}", _SCOPE)
    return [Factor(tree), replace(rest[0], divides=divides), *rest[1:]]


def _differential_position(formula: Formula, sign: Atom) -> int:
    inner = 0
    for k in range(formula.position, len(formula.atoms)):
        inner += formula.atoms[k].text == r"\int"
        if _is_differential(formula, formula.atoms, k) or _without_differential(formula, formula.atoms[k]):
            if not inner:
                return k
            inner -= 1
    raise refusal(
        sign, "cannot find the differential of {}", r"Write it as \,\mathrm{d}t outside any bracket."
    )


def approach(formula: Formula, atoms: Atoms) -> tuple[Tree, Tree, str]:
    r"""`x \to 0^+`: what moves, where to, and from which side ("+", "-" or "")."""
    parts = split(atoms, *_ARROWS)
    if len(parts) != 2 or not all(parts):
        raise InputError(
            f"cannot read the limit {written(*atoms)}", r"Write it as in x \to 0.", formula.atoms[0].place
        )
    moving, (*point, last) = parts
    side = _ARROWS[atoms[len(moving)].text]
    if last.sup in ((Atom("+"),), (Atom("-"),)):
        side, last = written(*last.sup), replace(last, sup=None)
    elif last.sub in ((Atom("+"),), (Atom("-"),)):
        side, last = written(*last.sub), replace(last, sub=None)
    elif point and last in (Atom("+"), Atom("-")):
        side, last = last.text, point.pop()
    target = formula.value(moving) if moving[-1].text == ROUND else Name(variable(formula, moving))
    return target, formula.value((*point, last)), side


def limit(formula: Formula) -> list[Factor] | None:
    sign = formula.peek()
    if sign.text != r"\lim":
        return None
    formula.take()
    below = sign.sub or ()
    rows = split(below[0].args[0] if len(below) == 1 and below[0].text == r"\substack" else below, ROW, ",")
    targets, points, sides = zip(
        *(approach(formula, row) for row in [*filter(None, rows)] or [()]), strict=True
    )
    names = [target.head if isinstance(target, Call) else show(target) for target in targets]
    if (
        sign.sup
        or sign.primes
        or (len(sides) > 1 and any(sides))
        or not all(name[0].isalpha() and name not in ("neg", "pi", "oo") for name in names)
    ):
        raise refusal(sign, "cannot read the limit {}", r"Write it as in \lim_{x \to 0}.")

    def applied(body: Tree) -> Tree:
        for target in targets:
            body = _with_value_named(body, target, sign) if isinstance(target, Call) else body
        if len(names) == 1:
            return call(LIMITS[sides[0]], body, Name(names[0]), points[0])
        return call("limit", body, call("tuple", *map(Name, names)), call("tuple", *points))

    return _reach(formula, sign, [target.name for target in targets if isinstance(target, Name)], applied)


def _with_value_named(body: Tree, value: Call, sign: Atom) -> Tree:
    """In a limit as tau(x) tends to 0, that one value is the variable tau."""
    named = rewrite(body, lambda node: Name(value.head) if node == value else node)
    if value.head in free_names(body) or any(
        isinstance(n, Call) and n.head == value.head for n in walk(named)
    ):
        raise refusal(
            sign, f"{{}} moves one value of {value.head}, and others occur", "Give that value a name."
        )
    return named
