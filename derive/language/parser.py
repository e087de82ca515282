"""From text to a tree."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import accumulate

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from derive.errors import InputError, suggest
from derive.language.pasted import to_ascii
from derive.language.size import MAX_DEPTH, MAX_DIGITS, require_modest, too_deep
from derive.language.tree import Call, Name, Number, Tree, call, free_names, walk
from derive.language.vocabulary import ALIASES, ARITIES, BINDERS, CONSTANTS, DERIVATIVES, OPERATORS

_AMBIGUOUS = (
    (r"\^\s*-?[0-9.]+(?![eE][+-]?[0-9])[A-Za-z]", "the end of the exponent is unclear", "a^(2*x) or a^2*x"),
    (r"(?<![\w.])[0-9.]*[0-9]\.?\s+[0-9.]|[0-9]*\.[0-9]*\.", "two numbers stand side by side", "2*3"),
    (r"!=(?<=[\w)]!=)\s", "'!=' may be a factorial or 'not equal'", "n! = m or n != m"),
)


def parse(text: str) -> Tree:
    """Read an expression or a relation.

    >>> parse("2x") == parse("2*x")
    True
    """
    text = to_ascii(text).replace("**", "^").strip()
    if not text:
        raise InputError("an expression is missing", "Look for a stray comma or an empty clause.")
    if max(accumulate((c in "([") - (c in ")]") for c in text), default=0) > MAX_DEPTH:
        raise too_deep()
    for pattern, cause, example in _AMBIGUOUS:
        if found := re.search(pattern, text):
            raise InputError(f"{cause} {_near(text, found.start())}", f"Write it as in {example}.")
    try:
        return require_modest(_bare(_parser().parse(text)))  # type: ignore[arg-type]
    except UnexpectedCharacters as error:
        position = error.pos_in_stream or 0
        cause = f"unexpected character {text[position]!r} {_near(text, position)}"
        raise InputError(cause, "Use round brackets, + - * / ^ and functions such as Abs(x).") from None
    except UnexpectedToken as error:
        if error.token.type == "$END":
            cause = f"the expression ends too soon {_near(text, len(text))}"
            raise InputError(cause, "Look for an open bracket or a missing term.") from None
        cause = f"unexpected '{error.token}' {_near(text, error.token.start_pos or 0)}"
        raise InputError(cause, "Look for a missing term, a stray bracket or a decimal comma.") from None


def require_known(tree: Tree, names: Collection[str] | None, functions: Collection[str] = ()) -> None:
    """Refuse a function that is neither built in nor listed, and, unless `names` is None, other names."""
    for node in walk(tree):
        if isinstance(node, Call) and not (
            node.head in OPERATORS or node.head in ARITIES or node.head in functions
        ):
            product = f"For a product, write {node.head}*(...)."
            remedy = f"{suggest(node.head, [*ARITIES, *functions])} {product}".strip()
            raise InputError(f"unknown function '{node.head}'", remedy)
    if names is not None and (unknown := sorted(free_names(tree) - set(names))):
        raise InputError(f"unknown name '{unknown[0]}'", suggest(unknown[0], [*names, "pi"]))


def _near(text: str, position: int) -> str:
    start = max(0, position - 25)
    return f"in '{'...' * bool(start)}{' '.join(text[start : position + 15].split())}'"


@cache
def _parser() -> Lark:
    return Lark.open("grammar.lark", rel_to=__file__, parser="lalr", transformer=_Build())


@dataclass(frozen=True)
class _Bracketed:
    """Brackets leave no trace in the tree, but `(a*b)*c` keeps its shape and `(a/b) c` is clear."""

    tree: Tree


_Part = Tree | _Bracketed


def _bare(part: _Part) -> Tree:
    return part.tree if isinstance(part, _Bracketed) else part


def _node(head: str, *parts: _Part) -> Call:
    return Call(head, tuple(map(_bare, parts)))


@v_args(inline=True)
class _Build(Transformer[Token, _Part]):
    def disjunction(self, *parts: _Part) -> Tree:
        return _node("or", *parts)

    def conjunction(self, *parts: _Part) -> Tree:
        return _node("and", *parts)

    def chain(self, *parts: _Part) -> Tree:
        links = [
            _node(str(parts[k]).replace("==", "="), parts[k - 1], parts[k + 1])
            for k in range(1, len(parts), 2)
        ]
        return links[0] if len(links) == 1 else call("and", *links)

    def sum(self, first: _Part, *rest: _Part) -> Tree:
        return _node("+", first, *map(self.signed, map(str, rest[::2]), rest[1::2]))

    def signed(self, sign: str, part: _Part) -> _Part:
        return _node("neg", part) if sign == "-" else part

    def term(self, first: _Part, *rest: _Part | Token) -> Tree:
        factors, operator, divided = [first], "", False
        for part in rest:
            if isinstance(part, Token):
                operator = str(part)
                continue
            if not operator and divided:
                raise InputError("a/b c can be read in two ways", "Write a/(b*c) or a/b*c.")
            if not operator and isinstance(part, Number):
                raise InputError(
                    f"an operator is missing before {float(part.value):g}", "Write * or ^ there."
                )
            divided = operator == "/"
            factors = [_node("/", _product(factors), part)] if divided else [*factors, part]
            operator = ""
        return _product(factors)

    def power(self, base: _Part, exponent: _Part) -> Tree:
        return _node("^", base, exponent)

    def factorial(self, part: _Part) -> Tree:
        return _node("factorial", part)

    def number(self, token: Token) -> Tree:
        digits, _, exponent = token.lower().partition("e")
        if len(token) > MAX_DIGITS or len(digits) + abs(int(exponent or 0)) > MAX_DIGITS:
            raise InputError(f"a number is over the limit of {MAX_DIGITS:,} digits", "Use a variable for it.")
        return Number(Fraction(str(token)))

    def name(self, token: Token) -> Tree:
        if token in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "ln", "sqrt", "and", "or"):
            raise InputError(f"'{token}' cannot be a variable", "A function needs brackets, as in sin(x)^2.")
        return Name("oo" if token.lower() in ("inf", "infty", "infinity") else str(token))

    def group(self, part: _Part) -> _Part:
        return _Bracketed(_bare(part))

    def items(self, *parts: _Part) -> list[Tree]:
        return [_bare(part) for part in parts]

    many = items

    def tuple(self, args: list[Tree]) -> Tree:
        return call("tuple", *args)

    def call(self, token: Token, args: list[Tree]) -> Tree:
        head = token[:-1].strip()
        if head == "Piecewise":
            head, args = "cases", _piecewise_arguments(args)
        return _checked(call(ALIASES.get(head, head), *args))


def _product(factors: list[_Part]) -> Tree:
    return _bare(factors[0]) if len(factors) == 1 else _node("*", *factors)


def _piecewise_arguments(pairs: list[Tree]) -> list[Tree]:
    args = [arg for pair in pairs if isinstance(pair, Call) and pair.head == "tuple" for arg in pair.args]
    if len(args) != 2 * len(pairs):
        raise InputError("Piecewise takes pairs", "Write Piecewise((a, x < 1), (b, True)).")
    return args[:-1] if args[-1] == Name("True") else args


def _checked(node: Call) -> Call:
    counts = ARITIES.get(node.head)
    if counts and len(node.args) not in counts:
        wanted = " or ".join(map(str, counts)) if len(counts) < 3 else f"{counts[0]} to {counts[-1]}"
        raise InputError(f"{node.head} takes {wanted} argument(s), not {len(node.args)}", "Mend the call.")
    if node.head in BINDERS or node.head in DERIVATIVES:
        variable = node.args[1]
        joint = node.head == "limit" and isinstance(variable, Call) and variable.head == "tuple"
        for name in variable.args if joint and isinstance(variable, Call) else [variable]:
            if not isinstance(name, Name) or name.name in CONSTANTS:
                raise InputError(
                    f"the second argument of {node.head} is not a variable", "Give its name there."
                )
    return node
