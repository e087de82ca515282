"""A claim as a report shows it, before it has a verdict."""

from __future__ import annotations

from collections.abc import Iterator

from derive.language.parser import parse
from derive.language.pasted import to_ascii
from derive.language.printer import show
from derive.language.tree import Call, Name, Tree, call, walk
from derive.language.typeset import typeset
from verify.checker.claim import Claim
from verify.checker.relevance import subjects
from verify.checker.source import split_items
from verify.verdict import Step, Verdict


def present(claim: Claim) -> Step:
    return Step(
        id=claim.id,
        verdict=Verdict.DEFINITION,
        reason="it introduces a name and claims nothing",
        file=claim.place.file,
        line=claim.place.line,
        known_false=claim.keyword == "refute",
        statement=" ".join(
            [show(claim.written), *(f"{word} {text}" for word, text in claim.clauses.items())]
        ),
        latex=typeset(claim.written),
        context=tuple(_context(claim)),
        section=claim.section,
        assumptions=tuple(_assumptions(claim)),
        rests_on=claim.cites,
    )


def _context(claim: Claim) -> Iterator[tuple[str, str]]:
    """The clauses in LaTeX, and then the lets that the step uses."""
    trees = [claim.written]
    for word, text in claim.clauses.items():
        if word != "from":
            items = [
                [parse(side.rstrip("^+- ")) for side in to_ascii(i).split("->")] for i in split_items(text)
            ]
            trees += [side for item in items for side in item]
            yield word, r",\quad ".join(r" \to ".join(map(typeset, item)) for item in items)
    unseen = dict(claim.lets)
    for tree in trees:
        for name in (node.head if isinstance(node, Call) else show(node) for node in walk(tree)):
            if let := unseen.pop(name, None):
                head: Tree = call(name, *map(Name, let.parameters)) if let.parameters else Name(name)
                trees.append(let.body)
                yield "let", typeset(call("=", head, let.body))


def _assumptions(claim: Claim) -> Iterator[str]:
    """Those that bear on the step."""
    trees = [claim.expanded, *claim.problem.trees]
    used = subjects(*trees)
    yield from (f"{name} is an integer" for name in sorted(claim.problem.integers & used))
    for c in claim.problem.conditions:
        if (subjects(c.relation) - set(c.variables)) & used:
            yield show(c.relation) + (f" for all {', '.join(c.variables)}" if c.variables else "")
