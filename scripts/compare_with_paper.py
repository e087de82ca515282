"""Compare what `vofde import` reads in the paper with the audit's transcriptions, which checks both.

    python scripts/compare_with_paper.py path/to/paper.tex

Two equations agree if they differ only in names and in the order and grouping of terms and factors.
The exit status is 1 if a pair differs for a reason that `REWRITTEN` does not give.
"""

from __future__ import annotations

import sys
from collections import Counter
from pathlib import Path

from derive.errors import InputError
from derive.files import read_text
from derive.language.parser import parse
from derive.language.printer import show
from derive.language.tree import ONE, Call, Name, Tree, call
from derive.language.vocabulary import ARITIES, CONSTANTS, OPERATORS
from verify.checker.claim import conjuncts
from verify.checker.reader import read
from verify.checker.source import split_clauses, split_label, split_statements
from verify.latex.importer import Transcript, transcribe

HERE = Path(__file__).parent
DECLARATIONS = HERE / "paper-declarations.drv"
AUDIT = HERE.parent / "verify" / "paper" / "audit"

#: Where the audit departs from the printed form on purpose.
REWRITTEN = {
    "2.3": "psi is written out",
    "2.17": "the name on the left is dropped",
    "B.11": "its parts are named by lets",
    "B.13": "the limit in brackets has a name",
    "C.6": "the point has two coordinates",
    **dict.fromkeys(("D.3", "D.4", "D.5", "D.6"), "the parameter t0 is not listed among the arguments"),
}


def _factors(tree: Tree, power: int = 1) -> list[tuple[Tree, int]]:
    match tree:
        case Call("*", args):
            return [factor for arg in args for factor in _factors(arg, power)]
        case Call("/", (top, bottom)):
            return _factors(top, power) + _factors(bottom, -power)
        case Call("neg", (arg,)):
            return [(call("neg"), 1), *_factors(arg, power)]
    return [] if tree == ONE else [(normal(tree), power)]


def _shape(tree: Tree) -> str:
    """The tree with its names left out, as a key for an order that renaming does not change."""
    if not isinstance(tree, Call):
        return "" if isinstance(tree, Name) else show(tree)
    return f"{tree.head * _is_built_in(tree.head)}({','.join(map(_shape, tree.args))})"


def _is_built_in(head: str) -> bool:
    return head in ARITIES or head in OPERATORS or head in CONSTANTS


def normal(tree: Tree) -> Tree:
    """The tree with its terms and its factors in a fixed order."""
    if not isinstance(tree, Call):
        return tree
    if tree.head in ("*", "/", "neg"):
        factors = [factor if power > 0 else call("/", factor) for factor, power in _factors(tree)]
        return Call("*", tuple(sorted(factors, key=_shape)))
    args = [normal(arg) for arg in tree.args]
    return Call(tree.head, tuple(sorted(args, key=_shape) if tree.head == "+" else args))


def _pairs(ours: Tree, theirs: Tree) -> set[tuple[str, str]] | None:
    """The names that stand in the same places, if the two trees have the same shape."""
    if isinstance(ours, Name) and isinstance(theirs, Name):
        return {(ours.name, theirs.name)}
    if not (isinstance(ours, Call) and isinstance(theirs, Call) and len(ours.args) == len(theirs.args)):
        return set() if ours == theirs else None
    found = [_pairs(a, b) for a, b in zip(ours.args, theirs.args, strict=True)]
    return None if None in found else {(ours.head, theirs.head)}.union(*filter(None, found))


def renaming(ours: Tree, theirs: Tree) -> dict[str, str] | None:
    """The one-to-one change of names that turns one claim into the other, if there is one."""
    pairs = _pairs(*(normal(call("and", *conjuncts(tree))) for tree in (ours, theirs)))
    if pairs is None or not len(pairs) == len(dict(pairs)) == len({new for _, new in pairs}):
        return None
    changed = {old: new for old, new in sorted(pairs) if old != new}
    return None if any(map(_is_built_in, (*changed, *changed.values()))) else changed


def _claim(transcript: Transcript) -> Tree:
    texts = (split_label(step.text.removeprefix("check "))[1] for step in transcript.steps)
    return call("and", *(parse(split_clauses(text)[0]) for text in texts))


def _outcome(transcript: Transcript, written: Tree | None) -> tuple[str, str]:
    if transcript.fault:
        return "not read", transcript.fault.cause
    if written is None:
        return "differs", "the audit has no such step"
    changed = renaming(_claim(transcript), written)
    if changed is not None:
        return "agrees", ", ".join(f"{old} is {new}" for old, new in changed.items())
    both = f"\n  paper: {show(_claim(transcript))}\n  audit: {show(written)}"
    return "rewritten" if transcript.id in REWRITTEN else "differs", REWRITTEN.get(transcript.id, "") + both


def main(paper: Path) -> int:
    audit = {claim.id: claim.written for path in sorted(AUDIT.glob("*.drv")) for claim in read(path)}
    counts: Counter[str] = Counter()
    for part in transcribe(paper, split_statements(read_text(DECLARATIONS), str(DECLARATIONS))):
        if isinstance(part, Transcript) and part.equation.numbers:
            outcome, remark = _outcome(part, audit.get(part.id))
            counts[outcome] += 1
            if remark:
                print(f"{part.id} {outcome}: {remark}")
    print(f"{counts.total()} numbered equations:", ", ".join(f"{key} {n}" for key, n in counts.most_common()))
    return int(counts["differs"] > 0)


if __name__ == "__main__":
    try:
        sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
    except InputError as error:
        sys.exit(f"error: {error}")
