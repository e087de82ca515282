"""Using earlier equations: as definitions that unfold, or as linear relations that eliminate."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product

import sympy as sp

from derive.language.tree import Call, Name, Tree, call, free_names, number, substitute
from derive.language.vocabulary import TRANSFORMS
from derive.symbolic.algebra import is_zero, normal
from derive.symbolic.facts import Facts
from derive.symbolic.nodes import Binder, Unknown
from derive.symbolic.operators.reduce import Reducer
from derive.symbolic.operators.terms import KINKED, affine, outermost
from derive.symbolic.rule import Rule, cite
from verify.checker.claim import Formula, Goal, Hypothesis
from verify.checker.setting import Setting

MOST_INSTANCES = 24
#: Elimination that makes the residual this many times longer is going nowhere.
_MOST_GROWTH = 2


def unfolding(formula: Formula, setting: Setting) -> Rule:
    """The rule that replaces a function by its formula, wherever the formula is shown to apply."""

    def rewrite(node: sp.Expr, facts: Facts) -> sp.Expr | None:
        if node.label != formula.name or any(node.orders):
            return None
        arguments = dict(zip(formula.function.parameters, node.args, strict=True))
        variables = {name: setting(value, arguments) for name, value in formula.variables}
        applies = all(facts.holds(setting(condition, arguments)) for condition in formula.guard)
        return (
            setting(formula.function.body, arguments)
            if applies and _keeps_kinds(variables, setting)
            else None
        )

    return Rule(
        f"by {formula.hypothesis.id}", Unknown, f"{formula.name} is replaced", "within its domain", rewrite
    )


def _keeps_kinds(values: Mapping[str, sp.Expr], setting: Setting) -> bool:
    return all(value.is_integer for name, value in values.items() if setting(Name(name)).is_integer)


def eliminated(
    residual: sp.Expr, goal: Goal, equations: Sequence[Hypothesis], setting: Setting, reducer: Reducer
) -> sp.Expr:
    """What is left of the residual once instances and transforms of the equations are eliminated from it."""
    facts = setting.facts
    pivots: list[tuple[sp.Expr, sp.Expr]] = []
    shortest, limit = residual, _MOST_GROWTH * (sp.count_ops(residual) + 20)
    for source, zero in islice(_consequences(residual, goal, equations, setting), MOST_INSTANCES):
        zero = reducer.reduce(zero, facts)
        for atom, value in pivots:
            zero = reducer.reduce(zero.xreplace({atom: value}), facts) if zero.has(atom) else zero
        if not (pivot := _pivot(zero, residual, facts)):
            continue
        pivots.append(pivot)
        cite(f"by {source}: a term is eliminated [its coefficient is not 0]")
        if residual.has(pivot[0]):
            residual = reducer.reduce(residual.xreplace(dict([pivot])), facts)
            if is_zero(residual, facts):
                return sp.S.Zero
            if (size := sp.count_ops(residual)) > limit:
                return shortest
            if size <= sp.count_ops(shortest) or residual.has(*KINKED):
                shortest = residual
    return shortest


def _pivot(zero: sp.Expr, residual: sp.Expr, facts: Facts) -> tuple[sp.Expr, sp.Expr] | None:
    """An atom and its value. One that the residual holds is best, and then a large one."""
    atoms = {atom: sp.Dummy(real=True) for atom in sp.ordered(set(outermost(zero, Binder, Unknown)))}
    top, bottom = zero.xreplace(atoms).as_numer_denom()
    back = {stand_in: atom for atom, stand_in in atoms.items()}
    for atom in sorted(atoms, key=lambda atom: (not residual.has(atom), -sp.count_ops(atom))):
        x = atoms[atom]
        slope = sp.expand_mul(top.diff(x)) if top.is_polynomial(x) else x
        # A denominator is not 0 where the equation is defined.
        coefficients = (normal(c.xreplace(back), facts) for c in (slope, slope / bottom))
        if not slope.has(x) and any(map(facts.nonzero, coefficients)):
            return atom, (-top.xreplace({x: 0}) / slope).xreplace(back)
    return None


def _consequences(
    residual: sp.Expr, goal: Goal, equations: Sequence[Hypothesis], setting: Setting
) -> Iterator[tuple[str, sp.Expr]]:
    """What the equations make 0: their transforms where the goal has one, and else their shifts."""
    chains = dict.fromkeys(chain for side in (goal.left, goal.right) for chain in _transform_chains(side))
    for equation in equations:
        own = any(_transform_chains(equation.residual))
        transforms = (
            _transformed(equation, chain, setting) for chain in sorted(chains, key=len, reverse=True)
        )
        if tree := not own and next(filter(None, transforms), None):
            yield f"the transform of {equation.id}", setting(tree)
            continue
        for values in _matches(equation, residual, setting):
            if _keeps_kinds(values, setting) and all(
                setting.facts.holds(setting(c, values)) for c in equation.domain
            ):
                yield equation.id, setting(equation.residual, values)


def _transform_chains(tree: Tree) -> Iterator[tuple[tuple[str, Tree, Tree], ...]]:
    """Each transform in the tree, alone and around those inside it."""
    if not isinstance(tree, Call):
        return
    inner = [chain for arg in tree.args for chain in _transform_chains(arg)]
    yield from inner
    if tree.head in TRANSFORMS:
        yield from (((tree.head, tree.args[1], tree.args[2]), *chain) for chain in ((), *inner))


def _transformed(
    equation: Hypothesis, chain: Sequence[tuple[str, Tree, Tree]], setting: Setting
) -> Tree | None:
    """The transforms of the residual, each over the part of its range on which the equation holds."""
    tree, facts = equation.residual, setting.facts
    for head, variable, argument in reversed(chain):
        symbol, discrete = setting(variable), "laplace" not in head
        if not free_names(variable) <= set(equation.variables) or (symbol.is_integer and not discrete):
            return None
        facts = facts.without(symbol)
        if head.startswith("bilateral"):
            tree = call(head, tree, variable, argument)
            continue
        own = [setting(c) for c in equation.domain if free_names(c) == free_names(variable)]
        first = next((k for k in range(4) if discrete and all(Facts([symbol >= k]).holds(c) for c in own)), 0)
        facts = facts.given(symbol >= first if discrete else symbol > 0)
        early = (substitute(tree, {name: number(k) for name in free_names(variable)}) for k in range(first))
        weights = (_weight(head, argument, k) for k in range(first))
        skipped = [call("neg", call("*", weight, term)) for weight, term in zip(weights, early, strict=True)]
        tree = call("+", call(head, tree, variable, argument), number(0), *skipped)
    return tree if all(facts.holds(setting(condition)) for condition in equation.domain) else None


def _weight(head: str, argument: Tree, k: int) -> Tree:
    return call("^", argument if head == "ztransform" else call("exp", argument), number(-k))


def _matches(equation: Hypothesis, residual: sp.Expr, setting: Setting) -> Iterator[dict[str, sp.Expr]]:
    """The values of the equation's variables that make one of its functions match one in the residual."""
    stand_ins = {name: sp.Dummy(name, real=True) for name in equation.variables}
    uses, free = list(sp.ordered(residual.atoms(Unknown))), residual.free_symbols
    seen = [{name: setting(Name(name)) for name in stand_ins}]
    yield seen[0]
    for pattern in sp.ordered(setting(equation.residual, stand_ins).atoms(Unknown)):
        for use in (use for use in uses if use.label == pattern.label):
            values = dict(seen[0])
            pairs = (
                pair for pair in zip(pattern.args, use.args, strict=True) if pair[1].free_symbols <= free
            )
            for (have, want), (name, x) in product(pairs, stand_ins.items()):
                if (line := affine(have, x)) and line[0].is_Rational and not line[1].has(sp.Dummy):
                    values[name] = (want - line[1]) / line[0]
            if values not in seen:
                seen.append(values)
                yield values
