"""Brackets, fractions, and the special functions in their usual notation."""

from __future__ import annotations

from dataclasses import replace

from derive.errors import InputError
from derive.language.notation import CIRCULAR, SIGNS
from derive.language.tree import ONE, Call, Name, Number, Tree, call, number
from derive.language.vocabulary import ALIASES, ARITIES, BINDERS, DERIVATIVES
from verify.latex.atoms import EMPTY, WORD, Atom, Atoms, refusal, split, written
from verify.latex.brackets import BARS, EVALUATION, GROUPS, ROUND
from verify.latex.formula import BRACKETS, Formula, product, variable
from verify.latex.symbols import as_function, letter

_ENCLOSING = {
    BARS: "Abs",
    r"\lfloor \rfloor": "floor",
    r"\lceil \rceil": "ceiling",
    r"\frac": "/",
    r"\binom": "binomial",
    r"\sqrt": "sqrt",
}
_COMMANDS = {sign: head for head, sign in SIGNS.items() if "{" not in sign} | {
    r"\ln": "log",
    r"\arg": "arg",
    r"\Re": "re",
    r"\Im": "im",
}
_WORDS = {
    **{head: head for head in ARITIES if head not in BINDERS and head not in DERIVATIVES and head != "cases"},
    **ALIASES,
    **{sign[len(r"\operatorname{") : -1]: head for head, sign in SIGNS.items() if "{" in sign},
    **{f"{prefix}{head[1:]}": head for head in ("asinh", "acosh", "atanh") for prefix in ("ar", "arc")},
    "Li": "polylog",
}
#: These are letters too, so they need a bracket, and a declaration of the letter overrides them.
_LETTERS = frozenset({r"\Gamma", r"\zeta", r"\delta", "O", "o"})


def enclosed(formula: Formula) -> Tree | None:
    """Brackets, and commands that enclose their arguments."""
    atom = formula.peek()
    if atom.text == EVALUATION:
        return _evaluated(formula, formula.take())
    if atom.text not in GROUPS and atom.text not in _ENCLOSING:
        return None
    formula.take()
    args = [formula.value(part) for part in atom.args]
    if atom.text in GROUPS:
        if atom.text != ROUND and isinstance(args[0], Name):
            raise refusal(atom, "{} could be a part of a number, a dimension or a mere bracket", BRACKETS)
        return formula.powered(args[0], atom)
    if atom.text == r"\sqrt" and len(args) == 2:
        root = call("cbrt", args[0]) if args[1] == number(3) else call("^", args[0], call("/", ONE, args[1]))
        return formula.powered(root, atom)
    return formula.powered(call(_ENCLOSING[atom.text], *args), atom)


def _evaluated(formula: Formula, atom: Atom) -> Tree:
    sides = split(atom.sub or (), "=")
    if len(sides) != 2 or atom.sup or atom.primes:
        raise refusal(atom, "cannot tell what is put in at the bar of {}", r"Write \left. f \right|_{x=a}.")
    name = variable(formula, sides[0])
    return call("subs", formula.value(atom.args[0], name), Name(name), formula.value(sides[1]))


def _is_declared(formula: Formula, name: str) -> bool:
    return formula.context.is_variable(name) or as_function(name) in formula.context.declarations.functions


def builtin_head(formula: Formula) -> str | None:
    """The built-in function whose sign comes next."""
    atom, bracketed = formula.peek(), formula.peek(1).text in GROUPS
    if atom.text == r"\mathcal" and atom.args[0] == (Atom("O"),):
        return "O"
    if atom.text == WORD:
        return None if _is_declared(formula, atom.word) else _WORDS.get(atom.word)
    if atom.text not in _LETTERS:
        return _COMMANDS.get(atom.text)
    name = letter(atom) or ""
    if (
        not bracketed
        or atom.sub
        or atom.primes
        or as_function(name) in formula.context.declarations.functions
    ):
        return None
    if formula.context.is_variable(name):
        cause = (
            f"{written(atom, formula.peek(1))} could be the usual function, or a product with the variable"
        )
        raise InputError(cause, r"Write \cdot for a product, or use `notation`.", atom.place)
    return _COMMANDS[atom.text]


def builtin(formula: Formula) -> Tree | None:
    r"""\sin x, \Gamma^2(x), \log_2 n, \operatorname{Li}_s(z) and the like."""
    if (head := builtin_head(formula)) is None:
        return None
    sign = formula.take()
    bracket = formula.take() if formula.peek().text in GROUPS else None
    args = formula.values(bracket.args[0]) if bracket else [_unbracketed(formula, sign, head)]
    if sign.sub and head in ("log", "polylog"):
        args.insert(head == "log", formula.value(sign.sub))
        sign = replace(sign, sub=None)
    head = "uppergamma" if head == "gamma" and len(args) == 2 else head
    if len(args) not in ARITIES[head] or head == "hyper":
        raise refusal(
            sign, f"{{}} does not take {len(args)} argument(s)", "Say what it means with `notation`."
        )
    tree = formula.powered(call(head, *args), sign)
    if sign.sup and sign.sup[0].text == "-":
        raise refusal(
            sign, "{} could be an inverse function or a reciprocal", r"Write \arcsin or a fraction."
        )
    if bracket:
        _require_closed(formula, sign, bracket, head)
    return formula.powered(tree, bracket) if bracket else tree


def _require_closed(formula: Formula, sign: Atom, bracket: Atom, head: str) -> None:
    r"""A function that needs no bracket may reach past one: \ln(1+x)^2, \sin(n+1)x."""
    following = formula.peek()
    if head not in CIRCULAR and head != "log":
        return
    is_sum = len(split(bracket.args[0], "+", "-")) > 1
    angle = head != "log" and is_sum and letter(following) and following.is_plain and not following.spaced
    if bracket.sup or following.text == "!" or (angle and formula.peek(1).text not in GROUPS):
        cause = f"it is unclear where the argument ends in {written(sign, bracket, following)}"
        raise InputError(cause, rf"Put brackets around {written(sign)} with its argument.", sign.place)


def _unbracketed(formula: Formula, sign: Atom, head: str) -> Tree:
    r"""The argument of \ln x or of \sin 2\pi t, which must be all that could belong to it."""
    factors = [formula.single_factor()]
    while (head in CIRCULAR or isinstance(factors[-1].tree, Number)) and _continues_angle(formula):
        factors.append(formula.single_factor())
    if not (
        formula.ends_term() or formula.peek().text == r"\cdot" or builtin_head(formula) in {*CIRCULAR, "log"}
    ):
        raise refusal(sign, "it is unclear where the argument of {} ends", "Put it in brackets.")
    return product(factors)


def _continues_angle(formula: Formula) -> bool:
    atom = formula.peek()
    return bool(letter(atom)) and not atom.spaced and not atom.sup and formula.peek(1).text not in GROUPS


def mittag_leffler(formula: Formula) -> Tree | None:
    atom = formula.peek()
    if not (atom.text == "E" or atom.word == "E") or not atom.sub or formula.peek(1).text not in GROUPS:
        return None
    if any(name.startswith("E_") or name == f"E{written(*atom.sub)}" for name in _declared(formula)):
        return None
    formula.take()
    indices = formula.values(atom.sub)
    whole = isinstance(indices[0], Number) and indices[0].value.denominator == 1
    if (
        len(indices) > 2
        or atom.sup
        or atom.primes
        or (len(indices) == 1 and (whole or atom.sub[0].text in "kmnp"))
    ):
        remedy = "Say which, as in `notation E_1(z) = expint(1, z) for z`."
        raise refusal(atom, "{} could be a Mittag-Leffler function or another", remedy)
    bracket = formula.take()
    return formula.powered(
        call("mittag_leffler", *[*indices, ONE][:2], formula.value(bracket.args[0])), bracket
    )


def _declared(formula: Formula) -> set[str]:
    return formula.context.declarations.variables | formula.context.declarations.functions.keys()


def kronecker(formula: Formula) -> Tree | None:
    r"""\delta_{n,1}, or \delta_{ij} with two symbols."""
    atom = formula.peek()
    if atom.text != r"\delta" or not atom.sub:
        return None
    parts: list[Atoms] = split(atom.sub, ",")
    if len(parts) == 1 and len(atom.sub) == 2 and not any(part.args for part in atom.sub):
        parts = [atom.sub[:1], atom.sub[1:]]
    if len(atom.sub) == 1 and atom.sub[0].is_digits and not _is_declared(formula, f"delta{atom.sub[0].text}"):
        parts = [(Atom(digit),) for digit in atom.sub[0].text]
    if len(parts) != 2:
        return None
    formula.take()
    return formula.powered(call("kronecker", *map(formula.value, parts)), replace(atom, sub=None))


def hypergeometric(formula: Formula) -> Tree | None:
    """{}_pF_q(a, ...; b, ...; z)"""
    before, sign, bracket = formula.peek(), formula.peek(1), formula.peek(2)
    if before.text != EMPTY or "F" not in (sign.text, sign.word) or bracket.text not in GROUPS:
        return None
    formula.position += 3
    top, bottom = formula.value(before.sub), formula.value(sign.sub)
    parts = [part for part in split(bracket.args[0], ",", ";") if part not in ((), (Atom("-"),))]
    args = [formula.value(part) for part in parts]
    count = int(top.value) if isinstance(top, Number) else -1
    if (
        (top, bottom) != (number(count), number(len(args) - 1 - count))
        or before.sup
        or sign.sup
        or sign.primes
    ):
        raise refusal(bracket, "the arguments {} do not fit the indices of F", "Mend one or the other.")
    lists = Call("tuple", tuple(args[:count])), Call("tuple", tuple(args[count:-1]))
    return formula.powered(call("hyper", *lists, args[-1]), bracket)
