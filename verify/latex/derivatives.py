"""Derivatives, ordinary and fractional, transforms, and the user's own operators."""

from __future__ import annotations

from dataclasses import replace

from derive.errors import InputError
from derive.language.notation import TRANSFORMS
from derive.language.tree import ONE, Call, Name, Number, Tree, call, free_names, number, walk
from verify.latex.atoms import EMPTY, Atom, Atoms, refusal, split, written
from verify.latex.brackets import GROUPS, ROUND, SIGNS
from verify.latex.formula import Factor, Formula, product, variable
from verify.latex.operators import is_d
from verify.latex.symbols import as_function, take_symbol

Orders = list[tuple[str, Tree | None]]

_FRACTIONAL = {"": "rl_derivative", "RL": "rl_derivative", "C": "caputo_derivative"}
_TRANSFORMS = {sign: head for head, sign in TRANSFORMS.items()}


def _operand(formula: Formula, sign: Atom, names: set[str] | None) -> tuple[Factor, list[Factor]]:
    """What an operator acts on, and the factors after that.

    The rest of the term is safe to take if one factor alone depends on the variables `names`.
    """
    declarations = formula.context.declarations
    if not formula.starts_factor():
        raise refusal(sign, "nothing follows the operator {}", "Put what it acts on straight after it.")
    factors = formula.factors(*names or ())
    used = [declarations.variables_of(factor.tree) for factor in factors]
    varying = [k for k, found in enumerate(used) if (found if names is None else found & names)]
    if len(varying) > 1 and not declarations.reach:
        remedy = "Add brackets, or declare `derivatives take term` or `derivatives take factor`."
        raise refusal(sign, "{} could act on the first factor or on the whole term", remedy)
    stop = varying[0] + 1 if len(varying) > 1 and declarations.reach == "factor" else len(factors)
    return Factor(product(factors[:stop]), binds=factors[stop - 1].binds), factors[stop:]


def _require_dependence(formula: Formula, sign: Atom, body: Tree, name: str) -> None:
    """A derivative of `p` is not meant to be 0: p has arguments that are not written."""
    used = formula.context.declarations.variables_of(body)
    if used and name not in used:
        remedy = "Declare what depends on it, as in `function p(x, t)`, or define it with `let`."
        raise refusal(sign, f"what {{}} acts on does not show {name}", remedy)


def _is_sign(atom: Atom) -> bool:
    return atom.text == r"\partial" or is_d(atom)


def _is_leibniz(atom: Atom) -> bool:
    if atom.text != r"\frac" or not all(part and _is_sign(part[0]) for part in atom.args):
        return False
    return len(atom.args[1]) > 1 and atom.args[1][1].text not in SIGNS


def derivative(formula: Formula) -> list[Factor] | Tree | None:
    r"""\frac{\partial^2 p}{\partial x^2}, \frac{d}{dt} p and \partial_t p."""
    sign = formula.peek()
    if sign.text == r"\partial" and sign.sub:
        formula.take()
        top: Atoms = ()
        orders = _subscript_orders(formula, sign)
    elif _is_leibniz(sign):
        formula.take()
        top, orders = sign.args[0][1:], _leibniz_orders(formula, sign)
    else:
        return None
    names = [name for name, _ in orders]
    if len(split(top, *SIGNS)) > 1 or (sign.text == r"\frac" and not sign.is_plain):
        raise refusal(sign, "cannot tell what {} is the derivative of", "Add brackets.")
    operand, after = (
        (Factor(_numerator(formula, top, names)), []) if top else _operand(formula, sign, set(names))
    )
    body = operand.tree
    for name, order in reversed(orders):
        _require_dependence(formula, sign, body, name)
        _require_whole(formula, sign, order or ONE)
        body = call("diff", body, Name(name), *([order] if order else []))
    return body if top else [replace(operand, tree=body), *after]


def _numerator(formula: Formula, top: Atoms, names: list[str]) -> Tree:
    r"""The arguments may come after the fraction, as in \frac{\partial p}{\partial t}(x, t)."""
    bracket = formula.peek()
    listed = split(bracket.args[0], ",") if bracket.text == ROUND and bracket.is_plain else []
    if len(top) == 1 and listed and all(len(part) == 1 for part in listed) and not bracket.spaced:
        symbol = take_symbol(Formula(top, formula.context))
        declared = symbol and as_function(symbol.name) in formula.context.declarations.functions
        if (declared or len(listed) > 1) and len(set(listed)) == len(listed):
            top += (formula.take(),)
    return formula.value(top, *names)


def _subscript_orders(formula: Formula, sign: Atom) -> Orders:
    names = [variable(formula, (atom,)) for atom in sign.sub or ()]
    order = formula.value(sign.sup) if sign.sup else None
    if len(names) == 1 and not sign.primes:
        return [(names[0], order)]
    if order not in (None, number(len(names))) or sign.primes:
        raise refusal(sign, "the orders in {} do not agree", "Mend one or the other.")
    return [(name, None) for name in names]


def _leibniz_orders(formula: Formula, sign: Atom) -> Orders:
    (first, *_), bottom = sign.args
    starts = [k for k, atom in enumerate(bottom) if _is_sign(atom) and atom.is_plain]
    orders: Orders = []
    for start, stop in zip(starts, [*starts[1:], len(bottom)], strict=False):
        *rest, last = bottom[start + 1 : stop] or bottom[:1]
        name = variable(formula, (*rest, replace(last, sup=None)))
        orders.append((name, formula.value(last.sup) if last.sup else None))
    total, parts = formula.value(first.sup) if first.sup else ONE, [order or ONE for _, order in orders]
    counted = number(sum(part.value for part in parts if isinstance(part, Number)))
    agree = parts == [total] or (all(isinstance(part, Number) for part in parts) and counted == total)
    if not agree or starts[:1] != [0] or first.sub or first.primes:
        raise refusal(sign, "the orders above and below in {} do not agree", "Mend one or the other.")
    return orders


def _require_whole(formula: Formula, sign: Atom, order: Tree) -> None:
    context = formula.context
    indices = {name for name in context.bound if name in ("j", "k", "l", "m", "n")}
    fractional = any(
        (isinstance(node, Number) and node.value.denominator != 1)
        or (isinstance(node, Call) and node.head == "/")
        for node in walk(order)
    )
    negative = isinstance(order, Call) and order.head == "neg"
    if fractional or negative or not free_names(order) <= context.declarations.integers | indices:
        remedy = "Declare the order with `assume integer`, or say which derivative it is with `notation`."
        raise refusal(sign, "{} could be a Riemann–Liouville or a Caputo derivative", remedy)


def _letters(atoms: Atoms | None) -> str:
    return "".join(atom.word or atom.text for atom in atoms or ())


def _is_capital_d(atom: Atom) -> bool:
    return _letters(atom.args[0] if atom.text == r"\mathcal" else (atom,)) == "D"


def fractional(formula: Formula) -> list[Factor] | None:
    r"""{}_0D_t^\alpha is Riemann–Liouville's derivative, and {}_0^CD_t^\alpha is Caputo's."""
    size = next(k for k in range(4) if formula.peek(k).text != EMPTY or k == 3)
    before, sign = [formula.peek(k) for k in range(size)], formula.peek(size)
    if not (_is_capital_d(sign) and sign.sup and (before or sign.sub)):
        return None
    if not before and formula.context.declarations.knows(f"D_{_letters(sign.sub)}".replace("\\", "")):
        return None
    start, kind = (
        "".join(map(_letters, parts)) for parts in ([a.sub for a in before], [a.sup for a in before])
    )
    if not before and sign.text == "D" and _letters(sign.sub).isdigit() and not _could_act(formula):
        return None
    if start != "0" or kind not in _FRACTIONAL or not sign.sub or sign.primes:
        remedy = "Say which, as in `notation D_t^a f = caputo_derivative(f, t, a) for a, f`."
        raise InputError(
            f"{written(*before, sign)} could be one of several fractional derivatives", remedy, sign.place
        )
    formula.position += size + 1
    name, order = variable(formula, sign.sub), formula.value(sign.sup)
    operand, after = _operand(formula, sign, {name})
    _require_dependence(formula, sign, operand.tree, name)
    return [replace(operand, tree=call(_FRACTIONAL[kind], operand.tree, Name(name), order)), *after]


def _could_act(formula: Formula) -> bool:
    r"""D_0^2 is a coefficient squared, but D_0^\alpha may be a derivative."""
    return not _letters(formula.peek().sup).isdigit() and "D0" not in formula.context.declarations.variables


def transform(formula: Formula) -> Tree | None:
    r"""\mathcal{L}_t\{f\}(s), \mathcal{L}\{f(t)\} and \mathcal{Z}^*_n[f|s\Delta t]."""
    sign = formula.peek()
    if (
        sign.text != r"\mathcal"
        or written(sign.plain()) not in _TRANSFORMS
        or formula.peek(1).text not in GROUPS
    ):
        return None
    head = _TRANSFORMS.get(written(replace(sign, sub=None)))
    if head is None or (head != "laplace" and not sign.sub):
        raise refusal(sign, "cannot tell which transform {} is", "Say what it means with `notation`.")
    formula.take()
    bracket = formula.take()
    source, *target = split(sign.sub, r"\to") if sign.sub else [(Atom("t"),)]
    inside, *given = split(bracket.args[0], r"\mid", ";")
    if not given and bracket.is_plain and formula.peek().text == ROUND:
        bracket = formula.take()
        given = [bracket.args[0]]
    name = variable(formula, source)
    body = formula.value(inside, name)
    _require_dependence(formula, sign, body, name)
    if len(given) > 1 or (target and given and target != given) or not (given or target or head == "laplace"):
        raise refusal(
            sign, "cannot tell at which point {} is taken", r"Write it as in \mathcal{L}_t\{f\}(s)."
        )
    point = formula.value((given or target)[0]) if given or target else Name("s")
    shifted = not sign.sub and isinstance(point, Call) and point.head == "+"
    formula.context.seen.add(
        ("transform", "shifted" if shifted else "at a point" if given or target else "in s")
    )
    return formula.powered(call(head, body, Name(name), point), bracket)


def noted(formula: Formula) -> list[Factor] | Tree | None:
    """A notation of the user's own. The latest one that fits is taken."""
    for notation in reversed(formula.context.declarations.notations):
        atoms = formula.atoms[formula.position : formula.position + notation.length]
        if found := notation.match(atoms):
            formula.position += notation.length
            values = {hole: formula.value(filling) for hole, filling in found[0].items()}
            if not notation.operand:
                return formula.powered(notation.filled(values), found[1])
            if found[1].sup:
                raise refusal(
                    atoms[-1], "the notation has no place for the superscript of {}", "Add one to it."
                )
            operand, after = _operand(formula, atoms[0], None)
            return [replace(operand, tree=notation.filled(values | {notation.operand: operand.tree})), *after]
    return None
