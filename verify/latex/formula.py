"""Sums, products and powers: the order in which atoms are read. What is unclear is refused."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction

from derive.errors import InputError
from derive.language.size import MAX_DIGITS
from derive.language.tree import Call, Name, Number, Tree, call
from verify.latex.atoms import MAX_NESTING, ROW, Atom, Atoms, refusal, split, too_deep, written
from verify.latex.brackets import GROUPS, ROUND
from verify.latex.declarations import Declarations

BRACKETS = "Add brackets, or say what it means with `notation`."
_END = Atom("")


@dataclass(frozen=True)
class Factor:
    tree: Tree
    divides: bool = False
    #: The variables of a sum, a product, an integral or a limit that stands here without brackets.
    binds: frozenset[str] = frozenset()


#: An operator reads to the end of its term, so it gives all the factors that are left.
Rule = Callable[["Formula"], Tree | list[Factor] | None]


@dataclass
class Context:
    """What all the parts of one claim share."""

    declarations: Declarations
    rules: tuple[Rule, ...]
    #: Whether names are being declared, so that an unknown one is no fault.
    declaring: bool = False
    #: The sign that \pm has in this reading.
    upper_sign: bool = True
    bound: list[str] = field(default_factory=list)
    #: The letters in the subscript of each name that has some.
    indices: dict[str, frozenset[str]] = field(default_factory=dict)
    #: What was seen on the way and is judged at the end: pairs such as ("bare", "alpha").
    seen: set[tuple[str, str]] = field(default_factory=set)
    depth: int = 0

    def is_variable(self, name: str) -> bool:
        return name in self.bound or name in self.declarations.variables

    @contextmanager
    def binding(self, *names: str) -> Iterator[None]:
        self.bound += names
        yield
        del self.bound[len(self.bound) - len(names) :]


@dataclass
class Formula:
    """A run of atoms with no relation in it, and how far it has been read."""

    atoms: Atoms
    context: Context
    position: int = 0

    def peek(self, ahead: int = 0) -> Atom:
        index = self.position + ahead
        return self.atoms[index] if index < len(self.atoms) else _END

    def take(self) -> Atom:
        atom = self.peek()
        self.position += 1
        return atom

    def ends_term(self) -> bool:
        return self.peek().text in ("", "+", "-", r"\pm", r"\mp")

    def starts_factor(self) -> bool:
        return not self.ends_term() and self.peek().text not in (r"\cdot", "/")

    def value(self, atoms: Atoms | None, *bound: str) -> Tree:
        """Another run of atoms, read whole, in which the names `bound` are variables."""
        if not atoms:
            last = self.atoms[min(self.position, len(self.atoms)) - 1]
            raise refusal(last, "a part of {} is missing", "Write it out.")
        with self.context.binding(*bound):
            return Formula(atoms, self.context).whole()

    def values(self, atoms: Atoms) -> list[Tree]:
        return [self.value(part) for part in split(atoms, ",", ";", r"\mid")]

    def whole(self) -> Tree:
        terms: list[Tree] = []
        closed: set[str] = set()
        while not terms or self.peek() is not _END:
            start = self.peek()
            negative = self._sign() ^ (bool(terms) and self.peek().text == "-" != start.text and self._sign())
            factors = self.factors()
            if clash := closed & self.context.declarations.variables_of(product(factors)):
                cause = f"it is unclear whether the operator in {min(clash)} takes in the later terms"
                raise InputError(cause, "Put brackets around all that it applies to.", start.place)
            closed |= factors[-1].binds
            terms.append(call("neg", product(factors)) if negative else product(factors))
        return terms[0] if len(terms) == 1 else call("+", *terms)

    def _sign(self) -> bool:
        """Take a sign if there is one, and say whether it is a minus."""
        if not self.ends_term() or self.peek() is _END:
            return False
        return self.take().text in ("-", r"\mp" if self.context.upper_sign else r"\pm")

    def factors(self, *bound: str) -> list[Factor]:
        """The rest of the term."""
        with self.context.binding(*bound):
            factors = self._next()
            while not self.ends_term():
                if not self.starts_factor():
                    factors += self._after_operator(self.take())
                elif factors[-1].divides:
                    raise refusal(
                        self.peek(), "{} could stand above or below the slash before it", r"Use \frac."
                    )
                else:
                    self._require_product(self.atoms[self.position - 1], self.peek())
                    factors += self._next()
        return factors

    def _after_operator(self, operator: Atom) -> list[Factor]:
        negative = self._sign()
        first, *rest = self._next()
        if rest and operator.text == "/":
            raise refusal(operator, "it is unclear how much stands below the slash", r"Use \frac.")
        tree = call("neg", first.tree) if negative else first.tree
        return [Factor(tree, operator.text == "/", first.binds), *rest]

    def _require_product(self, left: Atom, right: Atom) -> None:
        """Refuse neighbours that are often something else than a product."""
        pair = written(left, right)
        ends_in_digit = _is_number((left.sup or left.sub or (left,))[-1])
        if _is_number(right) and ends_in_digit and (left.is_plain or right.is_plain):
            raise InputError(
                f"two numbers stand side by side in {pair}", r"Use \cdot or braces.", right.place
            )
        numeric = right.text == r"\frac" and all(_is_number(atom) for part in right.args for atom in part)
        if numeric and _is_number(left) and left.is_plain:
            raise InputError(f"{pair} could be a mixed number or a product", r"Use + or \cdot.", right.place)
        exponent = self.peek(2) if self.peek(1).text in ("+", "-") else self.peek(1)
        if _is_number(left) and right in (Atom("e"), Atom("E")) and exponent.is_digits:
            cause = f"{pair} could start a number with a decimal exponent"
            raise InputError(cause, r"Write 10^{-3}, or use \cdot.", right.place)
        inside = right.args[0] if right.text == ROUND and not right.spaced else ()
        if len(inside) == 1 and not (inside[0].args or inside[0].sup or inside[0].primes):
            remedy = r"Declare a function with `function`, or write \cdot for a product."
            raise InputError(
                f"{pair} looks like a function's value, but no function stands there", remedy, right.place
            )

    def _next(self) -> list[Factor]:
        atom = self.peek()
        self.context.depth += 1
        if self.context.depth > MAX_NESTING:
            raise too_deep(atom.place)
        found = next((found for rule in self.context.rules if (found := rule(self)) is not None), None)
        self.context.depth -= 1
        if found is None:
            raise self._unreadable(atom)
        return found if isinstance(found, list) else [Factor(self._factorial(found))]

    def single_factor(self) -> Factor:
        atom, (first, *rest) = self.peek(), self._next()
        if rest or first.binds:
            raise refusal(atom, "it is unclear where the argument that starts with {} ends", BRACKETS)
        return first

    def _factorial(self, tree: Tree) -> Tree:
        if self.peek().text != "!":
            return tree
        mark = self.take()
        if mark.is_plain and self.peek().text == "!":
            return self.powered(call("factorial2", tree), self.take())
        return self.powered(call("factorial", tree), mark)

    def _unreadable(self, atom: Atom) -> InputError:
        if atom is _END:
            return refusal(self.atoms[-1], "the formula ends too soon, after {}", "Look for a missing term.")
        if atom.text == ROW:
            cause = "it is unclear whether the formula goes on after this break, and how"
            return InputError(
                cause, r"End the line with a comma, or start the next with + or \times.", atom.place
            )
        if atom.text == r"\dots":
            return refusal(
                atom, "the terms that {} stands for are not written", r"Use \sum, \prod or O(...)."
            )
        if atom.text in ("+", "-", r"\cdot", "/", ",", ";", ".", "!"):
            return refusal(atom, "'{}' is out of place", "Look for a missing term or a decimal comma.")
        return refusal(
            atom, "cannot read {}", "Say what it means with `notation`, or state the step in a directive."
        )

    def powered(self, base: Tree, atom: Atom) -> Tree:
        """The base with the superscript of `atom`, which must have no other script."""
        if atom.sub is not None or atom.primes:
            remedy = "Say what it means, as in `notation (a)_n = rf(a, n) for a, n`."
            raise refusal(atom, "the subscript or the prime of {} has no single meaning", remedy)
        if atom.sup is None:
            return base
        first, *rest = atom.sup
        if not rest and first.text in GROUPS and len(first.args[0]) == 1 and first.is_plain:
            raise refusal(atom, "{} could be a power, a derivative or a label", BRACKETS)
        return call("^", base, self.value(atom.sup))


def product(factors: list[Factor]) -> Tree:
    trees: list[Tree] = []
    for factor in factors:
        if factor.divides:
            trees = [call("/", _joined(trees), factor.tree)]
        else:
            trees.append(factor.tree)
    return _joined(trees)


def _joined(trees: list[Tree]) -> Tree:
    return Call("*", tuple(trees)) if len(trees) > 1 else trees[0]


def _is_number(atom: Atom) -> bool:
    return atom.text.isascii() and atom.text.replace(".", "", 1).isdigit()


def numeral(formula: Formula) -> Tree | None:
    if not _is_number(formula.peek()):
        return None
    atom = formula.take()
    if len(atom.text) > MAX_DIGITS:
        raise InputError(
            f"a number is over the limit of {MAX_DIGITS:,} digits", "Use a variable for it.", atom.place
        )
    return formula.powered(Number(Fraction(atom.text)), atom)


def variable(formula: Formula, atoms: Atoms | None) -> str:
    """The name that a sum, an integral or a derivative runs over."""
    context = Context(Declarations(), formula.context.rules, declaring=True, depth=formula.context.depth)
    context.declarations.notations = formula.context.declarations.notations
    tree = Formula(formula.atoms, context, formula.position).value(atoms)
    if not isinstance(tree, Name) or tree.name in ("pi", "oo"):
        raise InputError(
            f"{written(*atoms or ())} stands where a variable belongs", BRACKETS, formula.atoms[0].place
        )
    return tree.name
