r"""A user's own notation: `notation \kappa_{\alpha(x)} = kappa(x) for x`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from derive.errors import InputError
from derive.language.tree import Call, Name, Tree, free_names, rewrite, walk
from derive.language.vocabulary import BINDERS, CONSTANTS, DERIVATIVES
from verify.latex.atoms import Atom, Atoms
from verify.latex.brackets import GROUPS

Fillings = dict[str, Atoms]


@dataclass(frozen=True)
class Notation:
    """`holes` are the symbols of the pattern that stand for any expression, by their names in the meaning."""

    pattern: Atoms
    holes: Mapping[str, str]
    meaning: Tree

    @property
    def operand(self) -> str | None:
        """The hole at the end of an operator's pattern, as the f of `D^a f`."""
        return self._hole(self.pattern[-1]) if len(self.pattern) > 1 else None

    @property
    def length(self) -> int:
        return len(self.pattern) - bool(self.operand)

    def match(self, atoms: Atoms) -> tuple[Fillings, Atom] | None:
        """What fills the holes, and an atom with the power that the last one has beyond the pattern."""
        if len(atoms) != self.length:
            return None
        *first, last = atoms
        spare = last.sup if self.pattern[self.length - 1].sup is None else None
        if spare:
            last = Atom(last.text, last.args, last.word, last.sub, None, last.primes)
        fillings: Fillings = {}
        same = all(self._same(a, b, fillings) for a, b in zip(self.pattern, (*first, last), strict=False))
        return (fillings, Atom("", sup=spare, place=atoms[-1].place)) if same else None

    def filled(self, values: Mapping[str, Tree]) -> Tree:
        """The meaning, in which a variable binds only a hole that is its whole body."""
        for node in walk(self.meaning):
            if isinstance(node, Call) and (node.head in BINDERS or node.head in DERIVATIVES):
                _require_no_capture(node, values)
        return rewrite(
            self.meaning, lambda node: values.get(node.name, node) if isinstance(node, Name) else node
        )

    def _hole(self, atom: Atom) -> str | None:
        return self.holes.get(atom.text) if atom.is_plain else None

    def _same(self, pattern: Atom, atom: Atom, fillings: Fillings) -> bool:
        if pattern.text in self.holes:
            head = fillings.setdefault(self.holes[pattern.text], (atom.plain(),)) == (atom.plain(),)
        else:
            alike = pattern.text == atom.text or (pattern.text in GROUPS and atom.text in GROUPS)
            head = alike and (pattern.word, len(pattern.args)) == (atom.word, len(atom.args))
        parts = zip((pattern.sub, pattern.sup, *pattern.args), (atom.sub, atom.sup, *atom.args), strict=False)
        return (
            head
            and pattern.primes == atom.primes
            and all(self._fits(a or (), b or (), fillings) for a, b in parts)
        )

    def _fits(self, pattern: Atoms, atoms: Atoms, fillings: Fillings) -> bool:
        """A hole takes all up to the first atom that has the text of the pattern's next one."""
        for part, following in zip(pattern, (*pattern[1:], None), strict=False):
            if hole := self._hole(part):
                ends = (k for k in range(1, len(atoms)) if following and atoms[k].text == following.text)
                size = next(ends, len(atoms))
                fits = (
                    fillings.setdefault(hole, atoms[:size]) == atoms[:size] and Atom(",") not in atoms[:size]
                )
            else:
                size, fits = 1, bool(atoms) and self._same(part, atoms[0], fillings)
            if not atoms or not fits:
                return False
            atoms = atoms[size:]
        return not atoms


def _require_no_capture(node: Call, values: Mapping[str, Tree]) -> None:
    body, variable = node.args[:2]
    for name in free_names(variable):
        filling = values.get(name, Name(name))
        if not isinstance(filling, Name) or filling.name in CONSTANTS:
            raise InputError(f"the notation needs a variable in place of {name}", "Mend the notation.")
        inside = free_names(body) & values.keys() if name not in values and isinstance(body, Call) else ()
        if any(name in free_names(values[hole]) for hole in inside):
            raise InputError(
                f"the notation uses {name} for a variable of its own", "Give that one another name."
            )
