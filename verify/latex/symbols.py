"""Names, and whether a bracket after one holds arguments or a factor."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from derive.errors import InputError
from derive.language.notation import ACCENTS, GREEK
from derive.language.tree import ONE, Call, Function, Name, Number, Tree, call, free_names, fresh_name, number
from derive.language.vocabulary import ALIASES, ARITIES, CONSTANTS
from verify.latex.atoms import WORD, Atom, Atoms, refusal, split, written
from verify.latex.brackets import GROUPS, ROUND
from verify.latex.formula import BRACKETS, Formula

_SUFFIXES = {rf"\{command}": suffix for suffix, command in ACCENTS.items()} | {r"\mathfrak": "frak"}
_STAR = (Atom("*"),)
_SUBSCRIPT_WORDS = {r"\infty": "oo", r"\max": "max", r"\min": "min"}
_FORGOTTEN_BACKSLASH = sorted(
    {word for word in (*GREEK, *ARITIES, *ALIASES) if len(word) > 2 and word.isalpha()} | {"ln", "oo", "pi"}
)


@dataclass(frozen=True)
class Symbol:
    """`stem` is the name without its primes, and `atom` keeps the superscript that is no part of the name."""

    stem: str
    primes: int
    atom: Atom
    text: str
    indices: frozenset[str] = frozenset()

    @property
    def name(self) -> str:
        return self.stem + "'" * self.primes


def letter(atom: Atom) -> str | None:
    """The name of a Latin or Greek letter."""
    if atom.text.startswith("\\"):
        return atom.text[1:] if atom.text[1:] in GREEK else None
    return atom.text if re.fullmatch("[A-Za-z]", atom.text) else None


def as_function(name: str) -> str:
    r"""A user's function \gamma must not be taken for the built-in `gamma`."""
    return name + "_" * (name in ARITIES or name in ALIASES or name in CONSTANTS)


def _stem(atom: Atom) -> str | None:
    if atom.text in _SUFFIXES:
        (inside,) = atom.args
        name = letter(inside[0]) if len(inside) == 1 and inside[0].is_plain else None
        return name and name + _SUFFIXES[atom.text]
    return atom.word if re.fullmatch(r"[A-Za-z]\w*", atom.word, re.ASCII) else letter(atom)


def _subscript(sub: Atoms) -> tuple[str, frozenset[str]] | None:
    """The subscript as a part of a name, and the letters in it that could be variables."""
    if sub == _STAR:
        return "_star", frozenset()
    parts = [atom.word or letter(atom) or _SUBSCRIPT_WORDS.get(atom.text) or atom.text for atom in sub]
    if not all(atom.is_plain for atom in sub) or not re.fullmatch(r"[A-Za-z0-9]+", text := "".join(parts)):
        return None
    return (text if text.isdigit() else f"_{text}"), frozenset(filter(None, map(letter, sub)))


def take_symbol(formula: Formula) -> Symbol | None:
    r"""The name that comes next. `\Delta t` is one, unless \Delta has been declared."""
    first = atom = formula.peek()
    if (stem := _stem(atom)) is None:
        return None
    formula.take()
    if atom == Atom(r"\Delta") and (step := letter(formula.peek())):
        stem, atom = _increment(formula, step) or (stem, atom)
    starred = atom.sup == _STAR
    text = written(*([] if first is atom else [first]), atom if starred else replace(atom, sup=None))
    subscript = _subscript(atom.sub) if atom.sub else ("", frozenset())
    if subscript is None:
        raise refusal(atom, "the subscript of {} has no single meaning", _index_remedy(atom, stem))
    if starred or atom.sub == _STAR:
        formula.context.seen.add(("star above" if starred else "star below", f"{stem}_star"))
    rest = Atom(atom.text, atom.args, atom.word, sup=None if starred else atom.sup, place=atom.place)
    return Symbol(stem + subscript[0] + "_star" * starred, atom.primes, rest, text, subscript[1])


def _index_remedy(atom: Atom, stem: str) -> str:
    first, *rest = atom.sub or ()
    is_value = len(rest) == 1 and rest[0].text == ROUND
    index, name = (f"{written(first)}(x)", "x") if is_value else ("n", "n")
    return f"Declare `notation {written(atom.plain())}_{{{index}}} = {stem}({name}) for {name}` or the like."


def _increment(formula: Formula, step: str) -> tuple[str, Atom] | None:
    context, following = formula.context, formula.peek()
    if context.is_variable("Delta") and (following.spaced or step not in ("t", "x", "y", "z")):
        return None
    usual = step in ("t", "x", "y", "z") or context.declaring or context.is_variable(f"d{step}")
    if not usual or context.is_variable("Delta"):
        text = written(Atom(r"\Delta"), following.plain())
        cause = f"{text} could be one symbol, a product or a Laplacian"
        raise InputError(cause, f"For one symbol, declare `variable {text}`.", following.place)
    return f"d{step}", formula.take()


def named(formula: Formula) -> Tree | None:
    """A variable, a constant or a call of the user's function."""
    _require_backslash(formula)
    if formula.peek() == Atom(r"\infty"):
        formula.take()
        return Name("oo")
    if (symbol := take_symbol(formula)) is None:
        return None
    context = formula.context
    if symbol.indices:
        _require_declared_index(formula, symbol)
    if formula.peek().text in GROUPS and _is_call(formula, symbol):
        return _called(formula, symbol)
    upright = symbol.atom.text == WORD
    declared = context.is_variable("e") or (context.declaring and not symbol.atom.sup)
    if symbol.name == "e" and (upright or not declared):
        return call("exp", formula.value(symbol.atom.sup) if symbol.atom.sup else ONE)
    if symbol.name == "i" and upright:
        return formula.powered(call("sqrt", number(-1)), symbol.atom)
    return formula.powered(_bare(formula, symbol), symbol.atom)


def _require_backslash(formula: Formula) -> None:
    """`sin x` is not the product of s, i, n and x."""
    run = ""
    while len(run) < 20 and len((atom := formula.peek(len(run))).text) == 1 and not (run and atom.spaced):
        run += atom.text
        if not atom.is_plain:
            break
    declarations = formula.context.declarations
    declared = (name for name in (*declarations.variables, *declarations.functions) if len(name) > 2)
    if len(run) > 1 and (word := next(filter(run.startswith, (*_FORGOTTEN_BACKSLASH, *declared)), None)):
        remedy = rf"Write \{word} or \mathrm{{{word}}} for the word, and put \, between factors."
        raise InputError(f"{word} could be a word or a product of letters", remedy, formula.peek().place)


def _require_declared_index(formula: Formula, symbol: Symbol) -> None:
    context = formula.context
    context.indices[symbol.name] = symbol.indices
    if not (context.declaring or context.declarations.knows(symbol.name) or symbol.name in context.bound):
        index = ", ".join(sorted(symbol.indices))
        meaning = f"{symbol.stem.partition('_')[0]}({index})"
        kind = "function" if formula.peek().text == ROUND else "variable"
        remedy = f"Declare `{kind} {symbol.text}`, or `notation {symbol.text} = {meaning} for {index}`."
        raise InputError(f"{symbol.text} could be one name, or depend on {index}", remedy, symbol.atom.place)


def _is_function(formula: Formula, name: str) -> bool:
    return as_function(name) in formula.context.declarations.functions


def _is_call(formula: Formula, symbol: Symbol) -> bool:
    context, inside = formula.context, formula.peek().args[0]
    if len(split(inside, ",", ";", r"\mid")) > 1:
        return True
    if symbol.name in context.bound:
        return False
    if _is_function(formula, symbol.name):
        return True
    if context.is_variable(symbol.name) or symbol.name == "pi" or (symbol.name == "e" and symbol.atom.sup):
        return False
    accented = symbol.atom.text in _SUFFIXES and _is_function(formula, letter(symbol.atom.args[0][0]) or "")
    if accented or _is_function(formula, symbol.stem) or (context.declaring and len(inside) == 1):
        return True
    cause = f"{symbol.text}{written(formula.peek().plain())} could be a function's value or a product"
    raise InputError(
        cause, f"Declare `function {symbol.text}` or `variable {symbol.text}`.", symbol.atom.place
    )


def _called(formula: Formula, symbol: Symbol) -> Tree:
    """`f'(x)` and `f^{(n)}(x)` are derivatives, and `f^2(x)` is a square."""
    bracket, power = formula.take(), symbol.atom.sup
    args = formula.values(bracket.args[0])
    derived = symbol.primes and not (_is_function(formula, symbol.name) or formula.context.declaring)
    head = as_function(symbol.stem if derived else symbol.name)
    if len(args) == 1:
        formula.context.seen.add(("called", symbol.name))
    order = number(symbol.primes) if derived else None
    if power and not order and len(power) == 1 and power[0].text == ROUND and power[0].is_plain:
        order, power = formula.value(power[0].args[0]), None
    if order and len(args) > 1:
        raise InputError(f"it is unclear in which argument {head} is differentiated", BRACKETS, bracket.place)
    tree = _derivative(head, order, args[0]) if order else Call(head, tuple(args))
    if power:
        exponent = formula.value(power)
        if not isinstance(exponent, Number) or exponent.value < 2:
            raise refusal(symbol.atom, "{} could be a power, an inverse or a label", BRACKETS)
        tree = call("^", tree, exponent)
    return formula.powered(tree, bracket)


def _derivative(head: str, order: Tree, point: Tree) -> Tree:
    dummy = Name(fresh_name("u", free_names(order)))
    orders = () if order == ONE else (order,)
    return Function((dummy.name,), call("diff", call(head, dummy), dummy, *orders))(point)


def _is_instance(name: str, family: str) -> bool:
    """As `a1` is of `a_n`."""
    stem, _, index = family.partition("_")
    return len(index) == 1 and name.startswith(stem) and name[len(stem) :].isdigit()


def _bare(formula: Formula, symbol: Symbol) -> Tree:
    """A name without arguments. For a function, those of its signature are understood."""
    context, name, place = formula.context, symbol.name, symbol.atom.place
    if name not in context.bound:
        context.seen.add(("bare", name))
    if (context.declaring or context.is_variable(name)) and symbol.atom.word != "d":
        return Name(name)
    if family := next((let for let in context.declarations.hidden if _is_instance(name, let)), None):
        remedy = f"Define {family} in LaTeX, with braces around its index, or declare `variable {name}`."
        raise InputError(f"{symbol.text} could be a name of its own, or a value of {family}", remedy, place)
    if _is_function(formula, name) or _is_function(formula, symbol.stem):
        head = as_function(name if _is_function(formula, name) else symbol.stem)
        signature = [Name(parameter) for parameter in context.declarations.functions[head]]
        if signature and head == as_function(name):
            return Call(head, tuple(signature))
        if len(signature) == 1:
            return _derivative(head, number(symbol.primes), signature[0])
        remedy = f"Declare them, as in `function {symbol.text}(x, t)`, or declare `variable {symbol.text}`."
        raise InputError(f"the function {symbol.text} stands without its arguments", remedy, place)
    following = formula.peek()
    if name in ("d", "delta") and symbol.atom.is_plain and _stem(following):
        text = written(symbol.atom, following.plain())
        remedy = f"Declare `variable {symbol.text}` for a product, or `notation {text} = h` for one symbol."
        raise InputError(f"{text} could be a differential or a product", remedy, place)
    powered = name in ("D", "I", "J") and symbol.atom.sup and formula.starts_factor()
    if powered or name == "Delta" or symbol.atom.text == r"\mathcal":
        remedy = f"Declare `variable {symbol.text}`, or say what it means with `notation`."
        raise InputError(f"{symbol.text} could be a number or an operator", remedy, place)
    if symbol.atom.text == WORD:
        remedy = f"Declare `variable {name}` if it is a name, or state the step in a directive."
        raise InputError(f"cannot read the word '{symbol.atom.word}'", remedy, place)
    return Name(name)
