"""Which standing equations bear on a step that cites none."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from derive.language.tree import Tree, free_names
from verify.checker.claim import Hypothesis, applications
from verify.checker.isolate import solutions


def subjects(*trees: Tree) -> set[str]:
    """The unknown functions and the names in the trees."""
    return {node.head for node in applications(*trees)}.union(*map(free_names, trees))


@lru_cache(maxsize=100_000)
def _own(hypothesis: Hypothesis) -> set[str]:
    return subjects(hypothesis.residual) - set(hypothesis.variables)


def defined_by(hypothesis: Hypothesis) -> str | None:
    """The first function or name for which the hypothesis is a formula."""
    return next((formula.name for formula, _ in solutions(hypothesis)), None)


def bearing_on(
    trees: Sequence[Tree], conditions: Sequence[Tree], standing: Sequence[Hypothesis]
) -> list[Hypothesis]:
    """Those that share something with the trees, directly or through one another or an assumption.

    One that only gives the value of something that nothing else mentions restricts nothing, and is left out.
    """
    mentions = {h: _own(h) for h in standing}
    links, reached = [*mentions.values(), *map(subjects, conditions)], subjects(*trees)
    while more := {name for names in links if names & reached for name in names} - reached:
        reached |= more
    kept, used = [h for h in standing if mentions[h] & reached], subjects(*trees, *conditions)
    while True:
        counts = Counter(name for h in kept for name in mentions[h])
        first = {h: next(solutions(h), None) for h in kept}
        idle = [
            h for h, s in first.items() if s and not s[1] and s[0].name not in used and counts[s[0].name] == 1
        ]
        if not idle:
            return kept
        kept = [h for h in kept if h not in idle]


def definitions(
    trees: Sequence[Tree], hypotheses: Sequence[Hypothesis], kept: Sequence[Hypothesis]
) -> tuple[Hypothesis, ...]:
    """Those in `kept`, and those that define something in them or in the trees."""
    reached = subjects(*trees, *(h.residual for h in kept))
    more = [h for h in hypotheses if h not in kept and defined_by(h) in reached]
    return (
        definitions(trees, hypotheses, (*kept, *more)) if more else tuple(h for h in hypotheses if h in kept)
    )
