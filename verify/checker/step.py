"""Reading one step and its clauses, in a scope, into a problem."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise

from derive.errors import InputError, Place, suggest
from derive.language.parser import parse
from derive.language.pasted import to_ascii
from derive.language.tree import ZERO, Name, Tree, call, free_names
from verify.checker import dimensions
from verify.checker.claim import Approach, Claim, Condition, Goal, Hypothesis, Problem, all_of, applications
from verify.checker.goals import along, goals, is_asymptotic, links, require_value
from verify.checker.references import Equation, references, resolve
from verify.checker.relevance import bearing_on, defined_by, definitions
from verify.checker.scope import Result, Scope, read_conditions
from verify.checker.source import split_clauses, split_items
from verify.checker.via import PROVISO, Via


@dataclass
class StepReader:
    id: str
    keyword: str
    place: Place
    scope: Scope
    clauses: dict[str, str] = field(default_factory=dict)
    cites: list[str] = field(default_factory=list)
    provisos: list[tuple[Goal, str]] = field(default_factory=list)

    def read(self, text: str) -> Claim:
        """The claim. The scope and the table of equations learn of it."""
        statement, self.clauses = split_clauses(text)
        self._check_clauses()
        written = resolve(self._parse(statement), self.scope.equations)
        expanded = self.scope.expand(written)
        conditions = [*self.scope.conditions(), *self._where()]
        for condition in conditions:
            require_value(condition.relation, "condition")
        domain = tuple(c.relation for c in conditions if not c.variables)
        self._publish(expanded, domain)
        own = tuple(self._hypotheses(expanded, domain))
        found = self._goals(expanded) if self.keyword in ("check", "refute") else []
        trees = [tree for goal in found for tree in goal.trees]
        grounds = self._grounds(trees, [c.relation for c in conditions])
        promised = own if "promises" in self.clauses and self.id not in self.cites else ()
        conditions += [
            Condition(call(">", Name(name), ZERO), self.place)
            for name in dimensions.scales(call("tuple", *trees))
        ]
        problem = Problem(
            goals=tuple(found),
            conditions=tuple(conditions),
            integers=frozenset(self.scope.integers),
            hypotheses=self._quantified((*promised, *grounds.equations)),
            lemmas=grounds.lemmas,
            provisos=tuple(self.provisos),
            examples=tuple(self.scope.examples),
            derived="via" in self.clauses,
        )
        self.scope.results[self.id] = self._result(expanded, own, grounds)
        cites = tuple(dict.fromkeys(id for id in self.cites if id != self.id))
        claim = Claim(
            self.id,
            self.keyword,
            self.place,
            self.scope.title,
            written,
            expanded,
            self.clauses,
            dict(self.scope.lets),
            problem,
            cites,
        )
        needed = definitions(trees, problem.hypotheses, promised)
        if self.clauses.keys() & {"from", "via"} or needed == problem.hypotheses:
            return claim
        cited = tuple(id for id in cites if any(h.id == id for h in needed))
        return replace(claim, alone=replace(claim, problem=replace(problem, hypotheses=needed), cites=cited))

    def _check_clauses(self) -> None:
        words = self.clauses.keys()
        if self.keyword in ("given", "define") and (extra := sorted(words - {"where"})):
            raise InputError(f"'{self.keyword}' takes no '{extra[0]}' clause", "Use 'check' for a claim.")
        if "with" in words and "via" not in words:
            raise InputError("'with' belongs to a 'via' clause", "Use 'let' or 'where' instead.")
        if "via" in words and words & {"promises", "as"}:
            raise InputError("a step with 'via' is an exact equation", "Make two steps of it.")

    def _parse(self, text: str) -> Tree:
        """A claim, in which `f -> a` is short for a limit."""
        left, arrow, right = to_ascii(text).partition("->")
        if not arrow:
            return parse(text)
        approach = self._approach()
        if approach is None:
            raise InputError("'->' needs a limit", "Add 'as h -> 0' or the like.")
        del self.clauses["as"]
        return call("=", call("limit", parse(left), Name(approach.variable), approach.point), parse(right))

    def _approach(self) -> Approach | None:
        if "as" not in self.clauses:
            return None
        name, _, point = to_ascii(self.clauses["as"]).partition("->")
        side = {"+": (1,), "-": (-1,)}.get(point[-1:], (1, -1))
        variable = self.scope.expand(parse(name)) if point else None
        if not isinstance(variable, Name) or not free_names(variable):
            raise InputError(f"cannot read 'as {self.clauses['as']}'", "Write 'as h -> 0', for a variable h.")
        return Approach(variable.name, self.scope.expand(parse(point.rstrip("^+-"))), side)

    def _where(self) -> list[Condition]:
        items = split_items(self.clauses["where"]) if "where" in self.clauses else []
        return [
            Condition(part, self.place)
            for item in items
            for part in read_conditions(self.scope.expand(parse(item)))
        ]

    def _publish(self, expanded: Tree, domain: tuple[Tree, ...]) -> None:
        chain = links(expanded)
        names = free_names(expanded)
        relevant = tuple(c for c in domain if free_names(c) <= names)
        integers = tuple(sorted(names & self.scope.integers))
        joined = all(a.args[1] == b.args[0] for a, b in pairwise(chain))
        last = chain[-1] if joined else chain[0]
        exact = all(link.head == "=" for link in chain) and not is_asymptotic(expanded)
        self.scope.equations[self.id] = Equation(
            chain[0].args[0], last.args[1], exact, relevant, self.scope.variables(expanded), integers
        )

    def _hypotheses(self, expanded: Tree, domain: tuple[Tree, ...]) -> Iterable[Hypothesis]:
        if not self.scope.equations[self.id].exact or any(
            map(dimensions.mentions_dimension, links(expanded))
        ):
            if self.keyword in ("given", "define"):
                raise InputError(
                    f"'{self.keyword}' takes equations alone", "State an inequality with 'assume'."
                )
            return
        wheres = [condition.relation for condition in self._where()]
        for link in links(expanded):
            require_value(link, "condition")
            variables = self.scope.variables(link)
            limits = tuple(c for c in domain if free_names(c) & set(variables) or c in wheres)
            yield Hypothesis(self.id, link.args[0], link.args[1], variables, limits)

    def _goals(self, expanded: Tree) -> list[Goal]:
        claim = expanded
        if "promises" in self.clauses:
            promise = self._parse(self.clauses["promises"])
            self.cites += [id for id in references(promise) if id == self.id]
            claim = self.scope.expand(promise)
        if "via" in self.clauses:
            claim = self._derived(expanded)
        parts = [
            dimensions.as_scaling(link, self.scope)
            if dimensions.mentions_dimension(link)
            else self._along(link)
            for link in links(claim)
        ]
        return goals(all_of(*parts), self._approach())

    def _along(self, tree: Tree) -> Tree:
        bindings = self.scope.bindings(self.clauses["along"]) if "along" in self.clauses else []
        return along(tree, [(name, self.scope.expand(path.body)) for name, path in bindings], self.provisos)

    def _derived(self, expanded: Tree) -> Tree:
        bindings = self.scope.bindings(self.clauses["with"]) if "with" in self.clauses else []
        via = Via(parse(self.clauses["via"]), bindings, self.scope)
        if self.id in references(via.operation):
            raise InputError("the step is derived from itself", "Refer to earlier steps alone.")
        claim = via.claim(expanded)
        self.cites += references(via.operation)
        self.provisos.append((Goal("=", self._along(via.on_true_equations()), ZERO), PROVISO))
        return claim

    def _grounds(self, trees: list[Tree], conditions: list[Tree]) -> Result:
        results = self.scope.results
        if "from" not in self.clauses:
            found = (
                bearing_on(trees, conditions, self.scope.standing)
                if trees and "via" not in self.clauses
                else []
            )
            self.cites += [hypothesis.id for hypothesis in found]
            return Result(tuple(found))
        ids = [item.removeprefix("@") for item in split_items(self.clauses["from"])]
        for id in ids:
            if id not in results:
                other = id in self.scope.equations and id != self.id
                remedy = (
                    f"Restate it here: given name: lhs(@{id}) = rhs(@{id})"
                    if other
                    else suggest(id, results) or "Cite a step above this one."
                )
                raise InputError(f"'{id}' is not an earlier step of this section", remedy)
        self.cites += ids
        return Result(
            tuple(dict.fromkeys(h for id in ids for h in results[id].equations)),
            tuple(dict.fromkeys(h for id in ids for h in results[id].lemmas)),
        )

    def _quantified(self, hypotheses: tuple[Hypothesis, ...]) -> tuple[Hypothesis, ...]:
        for hypothesis in hypotheses:
            for node in applications(hypothesis.residual):
                if self.scope.functions.get(node.head) == () and free_names(node):
                    cause = f"'{hypothesis.id}' does not say for which arguments of '{node.head}' it holds"
                    raise InputError(cause, f"Name its variables, as in: function {node.head}(x, t)")
        return hypotheses

    def _result(self, expanded: Tree, own: tuple[Hypothesis, ...], grounds: Result) -> Result:
        if self.keyword == "define" and not any(applications(expanded)) and not all(map(defined_by, own)):
            raise InputError("this definition introduces no name", "Use 'check' for a claim.")
        if self.keyword in ("given", "define") or self.clauses.keys() & {"promises", "via"}:
            if self.keyword != "refute" and "via" not in self.clauses:
                self.scope.standing += own
            return Result((*grounds.equations, *own))
        # A lemma holds at the values of its variables only where the hypotheses behind it leave them free.
        fixed = {n for h in grounds.equations for n in h.parameters}
        lemmas = (
            Hypothesis(h.id, h.left, h.right, tuple(v for v in h.variables if v not in fixed), h.domain)
            for h in own
        )
        return Result(grounds.equations, tuple(lemmas))
