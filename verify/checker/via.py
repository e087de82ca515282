"""The `via` clause: an equation as the result of an operation on earlier ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from derive.errors import InputError
from derive.language.tree import ONE, ZERO, Call, Name, Tree, call, free_names, minus, walk
from derive.language.vocabulary import DERIVATIVES
from verify.checker.claim import all_of, applications
from verify.checker.goals import links
from verify.checker.macros import Binding, Macros, bind
from verify.checker.references import Equation, around_references, equation, is_reference, references, resolve
from verify.checker.scope import Scope

PROVISO = "the operation after 'via' gives 0 where the equations in it hold, and uses them nowhere else"


@dataclass(frozen=True)
class Via:
    operation: Tree
    bindings: Sequence[Binding]
    scope: Scope

    def claim(self, result: Tree) -> Tree:
        """That the operation on the residuals is the residual of `result`, whatever the functions."""
        (link, *more) = links(result)
        if more or link.head not in ("=", "~=") or not references(self.operation):
            raise InputError("'via' derives one equation from earlier ones", "Refer to each as @id.")
        if not any(applications(result)):
            raise InputError("'via' is for an equation in unknown functions", "Use 'from', or no clause.")
        self._require_sound()
        return call("=", self._on(lambda e: minus(e.left, e.right)), minus(*link.args))

    def on_true_equations(self) -> Tree:
        """The operation on stand-ins that are 0 exactly where the equations hold. It must be 0.

        A continuum limit is the one operation that may take a lattice index off the integers.
        """
        is_limit = any(isinstance(node, Call) and "limit" in node.head for node in walk(self.operation))

        def stand_in(found: Equation) -> Tree:
            whole = (call("=", call("floor", Name(n)), Name(n)) for n in found.integers if not is_limit)
            return call("cases", ZERO, all_of(*found.domain, *whole), ONE)

        return self._on(stand_in)

    def _require_sound(self) -> None:
        for id in references(self.operation):
            if not equation(id, self.scope.equations).exact:
                raise InputError(f"'{id}' is not an exact equation", "Use 'via' on equations alone.")
        for node in (n for n in walk(self.operation) if isinstance(n, Call) and n.head in DERIVATIVES):
            (name,) = free_names(node.args[1])
            for id in references(node.args[0]):
                found = self.scope.equations[id]
                if name in free_names(minus(found.left, found.right)) - set(found.variables):
                    cause = f"'{id}' holds for one value of {name}, so it cannot be differentiated in it"
                    raise InputError(cause, f"Make {name} a variable of its functions.")

    def _on(self, stand_in: Callable[[Equation], Tree]) -> Tree:
        macros = Macros(
            {name: let for name, let in self.scope.lets.items() if name not in dict(self.bindings)}
        )

        def change(part: Tree) -> Tree:
            if is_reference(part):
                part = stand_in(self.scope.equations[references(part)[0]])
            part = macros.expand(resolve(part, self.scope.equations))
            for name, function in self.bindings:
                part = macros.expand(bind(part, name, function))
            return part

        return self.scope.expand(around_references(self.operation, change))
