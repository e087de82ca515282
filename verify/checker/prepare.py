"""What the prover and the witness share: sound assumptions, solved hypotheses, and the side of each limit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from derive.errors import InputError
from derive.language.printer import show
from derive.language.tree import Call, Name, Tree, call, free_names, rewrite, walk
from derive.language.vocabulary import DERIVATIVES
from verify.checker.claim import Condition, Formula, Goal, Hypothesis, Problem, applications
from verify.checker.isolate import solutions
from verify.checker.setting import Setting


class Unclear(Exception):
    """The step can be read in two ways, so it gets no verdict."""


def prepare(problem: Problem) -> Problem:
    _require_consistent(problem.conditions, problem.integers)
    _require_explicit_dependence(problem)
    problem = _with_sides(problem)
    while solved := next(_solved_names(problem), None):
        problem = _with_value(problem, solved)
    if problem.values and Setting.of(problem.conditions, problem.integers).facts.contradictory():
        equations = ", ".join(f"{name} = {show(value)}" for name, value in problem.values)
        raise InputError(
            f"{equations} contradicts the assumptions", "Anything would follow. Drop one of them."
        )
    return replace(problem, formulas=_formulas(problem))


@cache
def _require_consistent(conditions: tuple[Condition, ...], integers: frozenset[str]) -> None:
    if not Setting.of(conditions, integers).facts.contradictory():
        return
    for count, condition in enumerate(conditions, 1):
        if Setting.of(conditions[:count], integers).facts.contradictory():
            cause = (
                f"the assumption {show(condition.relation)} is contradictory, alone or with those before it"
            )
            raise InputError(
                cause, "Anything would follow. Drop one, or begin a new 'section'.", condition.place
            )


def _require_explicit_dependence(problem: Problem) -> None:
    """With `given: f(x) = a*x`, the derivative of f(x) in a might mean x or 0."""
    for variable, body, is_bound in _variations(problem):
        for hypothesis in (h for h in problem.hypotheses if variable in h.parameters):
            functions = {node.head for node in applications(hypothesis.residual)}
            names = hypothesis.parameters - {variable} if is_bound and not hypothesis.variables else set()
            if tied := sorted(functions & {n.head for n in applications(body)} | names & free_names(body)):
                remedy = f"Use 'let', or make {variable} an argument of {tied[0]}"
                raise Unclear(
                    f"{hypothesis.id} ties {tied[0]} to {variable}, which this step varies. {remedy}"
                )


def _variations(problem: Problem) -> Iterator[tuple[str, Tree, bool]]:
    """Each name that a derivative or a limit varies, with the expression, and whether it binds the name."""
    for node in (node for tree in problem.trees for node in walk(tree) if isinstance(node, Call)):
        if node.head in DERIVATIVES or "limit" in node.head:
            yield show(node.args[1]), node.args[0], True
    yield from ((goal.approach.variable, goal.excess, False) for goal in problem.goals if goal.approach)


def _with_sides(problem: Problem) -> Problem:
    """A limit is taken from within the assumptions, and through the integers for an integer."""
    setting = Setting.of(problem.conditions, problem.integers)

    def sides(variable: Tree, point: Tree, wanted: tuple[int, ...] = (1, -1)) -> tuple[int, ...]:
        if setting(point).is_infinite:
            return (-1,) if setting(point) > 0 else (1,)
        gap = setting(variable) - setting(point)
        return tuple(side for side in wanted if not setting.facts.nonnegative(-side * gap)) or wanted

    def directed(node: Tree) -> Tree:
        if not (isinstance(node, Call) and node.head == "limit"):
            return node
        body, variable, point = node.args
        if setting(point).is_infinite:
            whole = setting(variable).is_integer and point == Name("oo")
            return call("sequence_limit", body, variable) if whole else node
        head = ("limit", "limit_above", "limit_below")[sum(sides(variable, point))]
        return call(head, *node.args)

    def settled(goal: Goal) -> Goal:
        if way := goal.approach:
            whole = way.variable in problem.integers
            if whole and not setting(way.point).is_infinite:
                raise Unclear(f"the integer {way.variable} cannot tend to {show(way.point)}")
            way = replace(way, sides=sides(Name(way.variable), way.point, way.sides), integer=whole)
            goal = replace(goal, approach=way)
        return goal.map(lambda tree: rewrite(tree, directed))

    provisos = tuple((settled(goal), meaning) for goal, meaning in problem.provisos)
    return replace(problem, goals=tuple(map(settled, problem.goals)), provisos=provisos)


def _solved_names(problem: Problem) -> Iterator[Formula]:
    """The equations among the hypotheses and assumptions that give the value of a name."""
    setting = Setting.of(problem.conditions, problem.integers)
    relations = (c.relation for c in problem.conditions if not c.variables)
    assumed = [
        Hypothesis("", r.args[0], r.args[1], (), ())
        for r in relations
        if isinstance(r, Call) and r.head == "="
    ]
    varied = {goal.approach.variable for goal in problem.goals if goal.approach}
    for hypothesis in (*assumed, *problem.hypotheses):
        for formula, divisors in solutions(hypothesis):
            if formula.function.parameters or formula.name in varied:
                continue
            keeps_kind = formula.name not in problem.integers or setting(formula.function.body).is_integer
            applies = all(setting.facts.holds(setting(condition)) for condition in formula.guard)
            if keeps_kind and applies and setting.facts.nonzero(*map(setting, divisors)):
                yield formula


def _with_value(problem: Problem, solved: Formula) -> Problem:
    used = call("=", solved.hypothesis.left, solved.hypothesis.right)
    conditions = tuple(condition for condition in problem.conditions if condition.relation != used)
    hypotheses = tuple(hypothesis for hypothesis in problem.hypotheses if hypothesis != solved.hypothesis)
    return replace(problem, conditions=conditions, hypotheses=hypotheses).at(
        solved.name, solved.function.body
    )


def _formulas(problem: Problem) -> tuple[Formula, ...]:
    """One formula for each hypothesis that allows it, for a function that has none yet if possible."""
    setting = Setting.of(problem.conditions, problem.integers)
    found: list[Formula] = []
    for hypothesis in problem.hypotheses:
        free = setting.facts
        for name in hypothesis.variables:
            free = free.without(setting(Name(name)))
        within = free.given(*map(setting, hypothesis.domain))
        options = [
            formula
            for formula, divisors in solutions(hypothesis)
            if formula.function.parameters
            and not any(
                isinstance(node, Call) and node.head == "delta" for node in walk(formula.function.body)
            )
            and within.nonzero(*map(setting, divisors))
            and not any((f.name, f.guard) == (formula.name, formula.guard) for f in found)
        ]
        found += sorted(options, key=lambda formula: any(f.name == formula.name for f in found))[:1]
    return tuple(found)
