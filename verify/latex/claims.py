"""Relations: whole claims, conditions and definitions, and the doubts that only a whole one can settle."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

from derive.errors import InputError
from derive.language.parser import parse
from derive.language.printer import show
from derive.language.size import require_modest
from derive.language.tree import INFINITY, Call, Name, Tree, call, free_names, walk
from derive.language.vocabulary import ARITIES, BINDERS, DERIVATIVES, OPERATORS
from verify.latex import derivatives, functions, operators
from verify.latex.atoms import BREAKS, CASES, COLUMN, ROW, Atom, Atoms, descendants, refusal, split, written
from verify.latex.brackets import RELATIONS, ROUND
from verify.latex.declarations import Declarations
from verify.latex.formula import Context, Formula, numeral
from verify.latex.layout import Assertion, pieces
from verify.latex.notations import Notation
from verify.latex.symbols import as_function, letter, named, take_symbol

_INTERVALS = {"( )": ("<", "<"), "( ]": ("<", "<="), "[ )": ("<=", "<"), "[ ]": ("<=", "<=")}
_OTHERWISE = (r"\mathrm{otherwise}", r"\mathrm{else}", r"\mathrm{elsewhere}")


@dataclass(frozen=True)
class Reading:
    """A claim as it was understood, with the conditions and the limit that are printed beside it."""

    claim: Tree
    conditions: tuple[Tree, ...] = ()
    approach: str = ""


def _cases(formula: Formula) -> Tree | None:
    if formula.peek().text != CASES:
        return None
    atom = formula.take()
    args: list[Tree] = []
    for row in filter(None, split(atom.args[0], ROW)):
        value, *rest = (cell for cell in split(row, COLUMN) if cell)
        values, conditions = pieces(value), [piece.atoms for cell in rest for piece in pieces(cell)]
        if len(values) != 1 or not conditions or len(args) % 2:
            raise refusal(
                atom, "a row of the cases is not one value and its condition", "Write value & condition."
            )
        args.append(formula.value(values[0].atoms))
        if [written(*condition).lower() for condition in conditions] not in ([word] for word in _OTHERWISE):
            links = [link for condition in conditions for link in _condition(condition, formula.context)]
            if not links or (len(conditions) > 1 and any(link.head == "=" for link in links)):
                raise refusal(atom, "cannot read a condition of the cases", "Write it as an inequality.")
            args.append(conjunction(links))
    if len(args) < 2 or not atom.is_plain or not formula.ends_term():
        raise refusal(atom, "it is unclear what belongs to the cases", "Put them in brackets.")
    return call("cases", *args)


#: The first rule that knows the next atom reads a factor.
RULES = (
    derivatives.noted,
    numeral,
    derivatives.derivative,
    derivatives.fractional,
    derivatives.transform,
    operators.series,
    operators.integral,
    operators.limit,
    functions.enclosed,
    functions.builtin,
    functions.mittag_leffler,
    functions.kronecker,
    functions.hypergeometric,
    _cases,
    named,
)


def conjunction(links: Iterable[Tree]) -> Tree:
    first, *rest = links
    return call("and", first, *rest) if rest else first


def _sides(atoms: Atoms, context: Context, *signs: str) -> list[Tree]:
    sides = split(atoms, *signs)
    if not all(sides):
        raise InputError(f"a side is missing in {written(*atoms)}", "Write both sides.", atoms[0].place)
    return [Formula(side, context).whole() for side in sides]


def _links(atoms: Atoms, context: Context) -> list[Call]:
    signs = [RELATIONS[atom.text] for atom in atoms if atom.text in RELATIONS]
    sides = _sides(atoms, context, *RELATIONS)
    if not signs:
        raise InputError(
            f"{written(*atoms)} relates nothing", "A claim needs =, < or the like.", atoms[0].place
        )
    return [call(sign, *pair) for sign, pair in zip(signs, pairwise(sides), strict=True)]


def _condition(atoms: Atoms, context: Context) -> list[Call]:
    """An inequality, or membership of an interval or of a set that the declarations already imply."""
    member, *sets = split(atoms, r"\in")
    if not sets:
        return _links(atoms, context)
    formula = Formula(atoms, context)
    tree, name = formula.value(member), written(*sets[0])
    if len(sets) == 1 and len(sets[0]) == 1 and sets[0][0].text in _INTERVALS and sets[0][0].is_plain:
        ends, (low, high) = formula.values(sets[0][0].args[0]), _INTERVALS[sets[0][0].text]
        if len(ends) == 2:
            links = call(low, ends[0], tree), call(high, tree, ends[1])
            return [link for link in links if not {INFINITY, call("neg", INFINITY)} & set(link.args)]
    if name == r"\mathbb{R}" or (name == r"\mathbb{Z}" and show(tree) in context.declarations.integers):
        return []
    if name == r"\mathbb{Z}":
        raise InputError(f"{show(tree)} is said to be an integer", f"Declare `assume integer {show(tree)}`.")
    raise InputError(
        f"cannot read the condition {written(*atoms)}", "State the step in a directive.", atoms[0].place
    )


def read_expression(atoms: Atoms, declarations: Declarations, declaring: bool = False) -> Tree:
    """A value or a relation on its own, as a directive has it."""
    context = Context(declarations, RULES, declaring)
    _require_no_choice(atoms)
    if any(atom.text in RELATIONS or atom.text == r"\in" for atom in atoms):
        links = _condition(atoms, context)
        return _settled(
            conjunction(links) if links else Formula(split(atoms, r"\in")[0], context).whole(), context
        )
    return _settled(_sides(atoms, context)[0], context)


def read_approach(atoms: Atoms, declarations: Declarations) -> str:
    target, point, side = operators.approach(Formula(atoms, Context(declarations, RULES)), atoms)
    return f"{show(target)} -> {show(point)}{side}"


def _has_choice(atoms: Atoms) -> bool:
    return any(atom.text in (r"\pm", r"\mp") for atom in descendants(atoms))


def _require_no_choice(atoms: Atoms) -> None:
    if _has_choice(atoms):
        cause = f"{written(*atoms)} could hold for both signs, or for one of them"
        raise InputError(cause, "State each sign in a directive of its own.", atoms[0].place)


def read_assertion(assertion: Assertion, declarations: Declarations, approach: str = "") -> Reading:
    r"""`approach` is the limit that a directive gives. With \pm on both sides, both signs are claimed."""
    printed = [read_approach(atoms, declarations) for atoms in assertion.approaches]
    if len(printed) > 1 or (
        printed and approach and printed[0].replace(" ", "") != approach.replace(" ", "")
    ):
        raise InputError("the step has two limits", "Keep one, and give a path with `along`.")
    approach = approach or "".join(printed)
    context = Context(declarations, RULES, bound=[approach.partition("->")[0].strip()] * bool(approach))
    for atoms in assertion.conditions:
        _require_no_choice(atoms)
    conditions = tuple(link for atoms in assertion.conditions for link in _condition(atoms, context))
    context.declarations = declarations = declarations.copy()
    declarations.variables.update(*map(free_names, conditions))
    if Atom(r"\to") in assertion.claim:
        _require_no_choice(assertion.claim)
        return Reading(_settled(_tendency(assertion.claim, context, approach), context), conditions)
    links = _links(assertion.claim, context)
    if sum(map(_has_choice, split(assertion.claim, *RELATIONS))) > 1:
        context.upper_sign = False
        links += _links(assertion.claim, context)
    else:
        _require_no_choice(assertion.claim)
    return Reading(_settled(conjunction(links), context), conditions, approach)


def _tendency(atoms: Atoms, context: Context, approach: str) -> Tree:
    r"""`f \to a` as the variable moves, or a chain that ends in a limit that `\to \infty`."""
    _, *rest = split(atoms, r"\to")
    if len(rest) == 1 and approach and not any(atom.text in RELATIONS for atom in atoms):
        name, _, point = (part.strip() for part in approach.partition("->"))
        side = point[-1:] if point[-1:] in ("+", "-") else ""
        value, end = _sides(atoms, context, r"\to")
        return call("=", call(operators.LIMITS[side], value, Name(name), parse(point.rstrip("^+-"))), end)
    links = _links(tuple(Atom("=") if atom == Atom(r"\to") else atom for atom in atoms), context)
    last = links[-1].args[0]
    if rest == [(Atom(r"\infty"),)] and isinstance(last, Call) and last.head.startswith("limit"):
        return conjunction(links)
    raise InputError(
        r"it is unclear what the arrow \to says", "For a limit, add `as x -> 0` to the directive."
    )


def read_definition(atoms: Atoms, declarations: Declarations) -> Tree:
    """`f(x) = ...`. In `a_n = 1/n` the index is a parameter, and later subscripts of a are arguments."""
    left, *right = split(atoms, "=")
    context = Context(declarations, RULES)
    _require_no_choice(atoms)
    head = Formula(left, Context(Declarations(), RULES, declaring=True))
    if len(right) != 1 or not right[0] or any(atom.text in BREAKS for atom in atoms):
        raise InputError("`let` needs one equation, with a name on its left", "Write f(x) = ... or a = ...")
    if own := _noted_head(left, declarations):
        name, parameters = own
    else:
        symbol = take_symbol(head)
        bracket = head.take() if head.peek().text == ROUND and head.peek().is_plain else None
        if symbol is None or symbol.atom.sup or head.position < len(left):
            raise InputError(f"{written(*left)} is not a name", "Use `define` for an implicit definition.")
        name, parameters = symbol.name, head.values(bracket.args[0]) if bracket else []
        index = left[0].sub[0] if left[0].sub and len(left[0].sub) == 1 and symbol.indices else None
        if index and not declarations.knows(name) and index.plain() in map(Atom.plain, descendants(right[0])):
            name, parameters = name.partition("_")[0], [Name(letter(index) or ""), *parameters]
            _note_index(left, call(as_function(name), *parameters), declarations)
    context.bound += map(show, parameters)
    body = _settled(Formula(right[0], context).whole(), context)
    return call("=", call(as_function(name), *parameters) if parameters else Name(name), body)


def _noted_head(left: Atoms, declarations: Declarations) -> tuple[str, list[Tree]] | None:
    formula = Formula(left, Context(declarations, RULES, declaring=True))
    tree = derivatives.noted(formula) if left else None
    if isinstance(tree, Name | Call) and formula.position == len(left):
        return (tree.name, []) if isinstance(tree, Name) else (tree.head, list(tree.args))
    return None


def _note_index(pattern: Atoms, meaning: Tree, declarations: Declarations) -> None:
    inner = descendants((replace(pattern[0], text="", args=()), *pattern[1:]))
    holes = {atom.text: name for atom in inner if (name := letter(atom)) in free_names(meaning)}
    declarations.notations.append(Notation(pattern, holes, meaning))


def _settled(tree: Tree, context: Context) -> Tree:
    """The tree, unless its parts together leave a doubt."""
    declarations, names = context.declarations, free_names(require_modest(tree))
    if context.declaring:
        return tree
    if "i" in names and not context.is_variable("i") and not any(map(_has_index_i, walk(tree))):
        remedy = "Declare `assume integer i`, `variable i` or `let i = sqrt(-1)`."
        raise InputError("i could be a variable or the imaginary unit", remedy)
    for kind, name in sorted(context.seen):
        if kind == "bare" and ("called", name) in context.seen:
            cause = (
                f"{name} stands both alone and before a bracket, which could hold its argument or a factor"
            )
            raise InputError(cause, r"Write \cdot for a product, and the argument everywhere for a function.")
    if stars := [
        name for kind, name in context.seen if kind == "star above" and ("star below", name) in context.seen
    ]:
        raise InputError(f"two symbols would both be named {min(stars)}", "Rename one with `notation`.")
    points = {point for kind, point in context.seen if kind == "transform"}
    written_s = ("bare", "s") in context.seen or "s" in declarations.variables
    if ("in s" in points and not written_s) or ("shifted" in points and points != {"shifted", "at a point"}):
        raise InputError("cannot tell at which point a transform is taken", r"Write \mathcal{L}_t\{f\}(s).")
    _require_fixed_indices(tree, set(context.bound), context)
    for node in walk(tree):
        if isinstance(node, Call) and (node.head in BINDERS or node.head in DERIVATIVES):
            _require_fixed_indices(node.args[0], set(free_names(node.args[1])), context)
    return tree


def _has_index_i(node: Tree) -> bool:
    """In P(i, n) and in a Kronecker delta, i is a site."""
    if not isinstance(node, Call) or len(node.args) < 2 or Name("i") not in node.args:
        return False
    return node.head == "kronecker" or not (node.head in ARITIES or node.head in OPERATORS)


def _require_fixed_indices(tree: Tree, moving: set[str], context: Context) -> None:
    """`a_n` is not one name where n varies."""
    for node in walk(tree) if context.indices else ():
        name = node.name if isinstance(node, Name) else node.head if isinstance(node, Call) else ""
        if name not in moving and (letters := moving & context.indices.get(name, frozenset())):
            index, stem = min(letters), name.partition("_")[0]
            remedy = f"Declare `notation {stem}_{index} = {stem}({index}) for {index}`."
            raise InputError(f"{name} is declared as one name, but {index} varies here", remedy)
