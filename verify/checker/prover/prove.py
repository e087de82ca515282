"""Proving the goals of a problem."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from derive.language.printer import show
from derive.language.tree import Name
from derive.symbolic import asymptotics
from derive.symbolic.algebra import normal
from derive.symbolic.bridge import from_sympy
from derive.symbolic.facts import Facts
from derive.symbolic.operators.reduce import Reducer, Unfinished
from derive.symbolic.operators.scope import approaching
from derive.symbolic.rule import cite, recording
from verify.checker.claim import Goal, Problem
from verify.checker.findings import Proof
from verify.checker.prover.cases import vanishes
from verify.checker.prover.premises import eliminated, unfolding
from verify.checker.setting import Setting

_LONGEST_REMARK = 100
_COMPARISONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "!=": sp.Ne}


def prove(problem: Problem) -> Proof:
    prover = _Prover(problem)
    for goal, meaning in problem.provisos:
        if not prover.attempt(goal).proved:
            return Proof(False, unmet=meaning)
    argument = [f"substitution: {name} = {show(value)}" for name, value in problem.values]
    for goal in problem.goals:
        if not (proof := prover.attempt(goal)).proved:
            return proof
        argument += proof.argument
    return Proof(True, tuple(dict.fromkeys(argument)))


class _Prover:
    def __init__(self, problem: Problem) -> None:
        self.setting = Setting.of(problem.conditions, problem.integers)
        self.facts = self.setting.facts
        plain = [formula for formula in problem.formulas if not problem.is_recursive(formula)]
        self.reducer = Reducer([unfolding(formula, self.setting) for formula in plain])
        self.equations = (*problem.lemmas, *problem.hypotheses)

    def attempt(self, goal: Goal) -> Proof:
        decide = (
            self._asymptotic
            if goal.approach
            else self._equation
            if goal.relation == "="
            else self._comparison
        )
        try:
            with recording() as used:
                proof = decide(goal)
        except (Unfinished, asymptotics.CannotExpand):
            return Proof(False)
        return replace(proof, argument=tuple(used)) if proof.proved else proof

    def _reduced(self, goal: Goal, facts: Facts) -> tuple[sp.Expr, sp.Expr]:
        return self.reducer.reduce(self.setting(goal.left), facts), self.reducer.reduce(
            self.setting(goal.right), facts
        )

    def _equation(self, goal: Goal) -> Proof:
        left, right = self._reduced(goal, self.facts)
        if left.is_infinite or right.is_infinite:
            return Proof(left == right and left in (sp.oo, -sp.oo))
        residual = left - right
        proved = vanishes(residual, self.facts, self.reducer)
        if (
            not proved
            and (rest := eliminated(residual, goal, self.equations, self.setting, self.reducer)) != residual
        ):
            residual, proved = rest, vanishes(rest, self.facts, self.reducer)
        if not proved:
            residual = normal(residual, self.facts)
            remark = _remark("left - right reduces to", residual)
            if not remark and right != 0:
                remark = _remark("left/right reduces to", normal(left / right, self.facts))
            return Proof(False, remark=remark, disproved=self.facts.sign(residual) in (1, -1))
        cite("algebra: the difference of the sides cancels [wherever both are defined]")
        return Proof(True)

    def _comparison(self, goal: Goal) -> Proof:
        left, right = self._reduced(goal, self.facts)
        finite = not (left.is_infinite or right.is_infinite)
        forms = [(left, right), *([(normal(left - right, self.facts), sp.S.Zero)] if finite else [])]
        cite("bounds: the sign of the difference follows from the assumptions")
        return Proof(any(self.facts.holds(_COMPARISONS[goal.relation](*form)) for form in forms))

    def _asymptotic(self, goal: Goal) -> Proof:
        assert goal.approach is not None
        x, point = self.setting(Name(goal.approach.variable)), self.setting(goal.approach.point)
        h = sp.Dummy("h", positive=True)
        for side in goal.approach.sides:
            away = self.facts.without(x)
            near = away.given(*approaching(x, point, side))
            left, right = self._reduced(goal, near)
            gauge = self.reducer.reduce(self.setting(goal.gauge), near)
            gap, gauge = (asymptotics.approaching(e, x, point, side, h, away) for e in (left - right, gauge))
            if not asymptotics.is_within(gap, gauge, h, away, strict=goal.relation == "o"):
                if goal.gauge != goal.right:
                    return Proof(False)
                ratio = asymptotics.limit(left / right, x, point, side, away)
                return Proof(False, remark=_remark("left/right tends to", ratio))
        cite(f"expansion: the difference of the sides is {goal.relation} of the stated term")
        return Proof(True)


def _remark(words: str, expr: sp.Expr) -> str:
    with suppress(ValueError):
        if sp.count_ops(expr) < _LONGEST_REMARK and len(text := show(from_sympy(expr))) <= _LONGEST_REMARK:
            return f"{words} {text}"
    return ""
