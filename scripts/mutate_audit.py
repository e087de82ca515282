"""Plant one fault in each proved step of the audit, many times over, and see that none passes.

    python scripts/mutate_audit.py [MUTANTS PER STEP]

A mutant can be true, as when it changes a term that is 0. Those are listed, each with its reason,
in tests/data/true-mutants.tsv. The exit status is 1 if any other passes.
"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from random import Random

from derive.language.printer import show
from derive.language.tree import INFINITY, ONE, ZERO, Call, Tree, call, number
from derive.language.vocabulary import BINDERS, DERIVATIVES, RELATIONS
from verify.checker.claim import Claim, applications
from verify.checker.reader import read
from verify.checker.run import AUDIT, DEFAULT_TIMEOUT, judge_all
from verify.verdict import Step

TRUE_MUTANTS = Path(__file__).parents[1] / "tests" / "data" / "true-mutants.tsv"
KINDS = ("sign", "factor", "exponent", "index", "dropped term")


def changes(node: Tree) -> Iterator[tuple[str, Tree]]:
    """The faults that can be made at the top of an expression."""
    if not isinstance(node, Call):
        return
    if node.head in ("*", "/"):
        yield "factor", call("*", number(2), node)
    args = list(node.args)
    if node.head == "+":
        for k, term in enumerate(args):
            yield "sign", call("+", *args[:k], call("neg", term), *args[k + 1 :])
            yield "dropped term", call("+", *args[:k], ZERO, *args[k + 1 :])
    if node.head == "^":
        yield "exponent", call("^", args[0], call("+", args[1], ONE))
    if node.head in ("sum", "product") and "oo" not in show(args[2]):
        yield "index", call(node.head, *args[:2], call("+", args[2], ONE), args[3])
    if node == next(applications(node), None) or node.head in ("kronecker", "binomial"):
        yield "index", call(node.head, *args[:-1], call("+", args[-1], ONE))


def variants(tree: Tree) -> Iterator[tuple[str, str, Tree]]:
    """Every tree with one fault, with its kind and a description."""
    for kind, changed in changes(tree):
        yield kind, f"{show(tree)[:60]} -> {show(changed)[:70]}", changed
    if not isinstance(tree, Call) or tree.head in RELATIONS | {"and", "or"}:
        return
    binds = tree.head in BINDERS or tree.head in DERIVATIVES
    for k, arg in enumerate(tree.args[:1] if binds else tree.args):
        for kind, what, changed in variants(arg):
            yield kind, what, call(tree.head, *tree.args[:k], changed, *tree.args[k + 1 :])


def whole_side(tree: Tree, side: str, derived: bool) -> Iterator[tuple[str, str, Tree]]:
    """A multiple of a derived equation is the same equation, and so is a multiple of 0."""
    if tree in (ZERO, INFINITY):
        yield "factor", f"the {side} side is 1", ONE
    elif not derived:
        yield "sign", f"minus the {side} side", call("neg", tree)


def mutants_of(claim: Claim, count: int) -> list[Claim]:
    """Up to `count` mutants, of as many kinds as the step allows. A larger count extends a smaller one."""
    random, problem = Random(claim.id), claim.problem
    found: dict[str, list[Claim]] = {kind: [] for kind in KINDS}
    for goal in problem.goals:
        for side in ["right"] if problem.derived else ["left", "right"]:
            tree = getattr(goal, side)
            faults = [*variants(tree), *whole_side(tree, side, problem.derived)]
            if {goal.left, goal.right} & {ZERO, INFINITY}:
                # A value of 0 or oo is indifferent to most other faults.
                faults = [
                    fault for fault in faults if fault[1].startswith("the ") or fault[0] == "dropped term"
                ]
            for kind, what, changed in faults:
                gauge = changed if goal.gauge is tree else goal.gauge
                mutated = replace(problem, goals=(replace(goal, **{side: changed}, gauge=gauge),))
                alone = claim.alone and replace(
                    claim.alone, problem=replace(claim.alone.problem, goals=mutated.goals)
                )
                found[kind].append(replace(claim, problem=mutated, alone=alone, section=kind, note=what))
    piles = [random.sample(pile, len(pile)) for pile in random.sample(list(found.values()), len(found))]
    dealt = [pile[k] for k in range(count) for pile in piles if k < len(pile)]
    return [replace(mutant, id=f"{claim.id}/{k}") for k, mutant in enumerate(dealt[:count])]


def audit_mutants(count: int) -> list[Claim]:
    claims = (claim for path in AUDIT for claim in read(path) if claim.keyword == "check")
    return [mutant for claim in claims for mutant in mutants_of(claim, count)]


def judged(mutants: Sequence[Claim]) -> Iterator[tuple[Claim, Step, bool]]:
    """Each mutant with its verdict, and whether it is listed as true."""
    listed = {tuple(line.split("\t")[:2]) for line in TRUE_MUTANTS.read_text(encoding="utf-8").splitlines()}
    for mutant, step in zip(mutants, judge_all(mutants, DEFAULT_TIMEOUT, None), strict=True):
        yield mutant, step, (mutant.id, mutant.note) in listed


def main(count: int) -> int:
    tally: Counter[tuple[str, str]] = Counter()
    for mutant, step, is_true in judged(audit_mutants(count)):
        outcome = (
            "true" if is_true and step.verdict != "refuted" else "PASSED" if step.passed() else step.verdict
        )
        outcome = "WRONGLY REFUTED" if is_true and step.verdict == "refuted" else outcome
        tally[mutant.section, outcome] += 1
        if outcome not in ("refuted", "true"):
            print(outcome, mutant.id, mutant.note, step.reason[:160], sep="\t", flush=True)
    outcomes = sorted({outcome for _, outcome in tally})
    print("| Fault |", " | ".join(outcomes), "|\n|---|" + "---|" * len(outcomes))
    for kind in KINDS:
        print(f"| {kind} |", " | ".join(str(tally[kind, outcome]) for outcome in outcomes), "|")
    return int(any(outcome.isupper() for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 5))
