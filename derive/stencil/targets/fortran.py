"""Fortran 2008. Arrays start at 0, and their indices are reversed so that the layout is C's."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import ClassVar

import numpy as np

from derive.language.tree import ONE, Number, Tree, call, free_names, minus
from derive.stencil.printer import Binding, Code, Lines, Printer, broken, indented
from derive.stencil.program import Assign, Constant, Formula, Loop, Routine, Variable

_PER_LINE = 3


class Fortran(Printer):
    comment = "!"
    spelling: ClassVar[Mapping[str, str]] = {
        "^": "**",
        "=": "==",
        "!=": "/=",
        "and": ".and.",
        "or": ".or.",
        "Abs": "abs",
        "Min": "min",
        "Max": "max",
        "loggamma": "log_gamma",
    }
    whole_spelling: ClassVar[Mapping[str, str]] = {"Mod": "mod"}

    def file(self) -> Lines:
        program = self.program
        yield f"module {program.name}"
        yield from indented(
            ["use, intrinsic :: iso_fortran_env, only: dp => real64, ik => int64", "implicit none"]
        )
        for constant in program.constants:
            yield from indented(self.constant(constant))
        yield from ["", "contains"]
        for formula in program.formulas:
            yield from indented(self.formula(formula))
        for routine in program.routines:
            yield from indented(self.routine(routine))
        yield from ["", f"end module {program.name}"]
        if program.main:
            yield from self.main(program.main)

    def constant(self, constant: Constant) -> Lines:
        name, value, kind = constant.name, constant.value, _type(constant.variable)
        if constant.about:
            yield from self.remarks(constant.about)
        if not value.ndim:
            yield f"{kind}, parameter :: {name} = {self.numbers(constant, value.ravel())[0]}"
            return
        yield f"{kind}, protected :: {name}({', '.join(f'0:{size - 1}' for size in reversed(value.shape))})"
        # One statement to a line, since a statement may not run over 256 lines.
        for row in np.ndindex(value.shape[:-1]):
            literals = self.numbers(constant, value[row])
            for first in range(0, len(literals), _PER_LINE):
                part = literals[first : first + _PER_LINE]
                section = ", ".join([f"{first}:{first + len(part) - 1}", *map(str, reversed(row))])
                yield f"data {name}({section}) / {', '.join(part)} /"

    def formula(self, formula: Formula) -> Lines:
        self.enter(formula)
        name, parameters = formula.name, formula.parameters
        yield from [
            "",
            *self.remarks(formula.about),
            f"elemental real(dp) function {name}({', '.join(parameters)})",
        ]
        yield from indented(f"real(dp), intent(in) :: {parameter}" for parameter in parameters)
        unused = [parameter for parameter in parameters if parameter not in free_names(formula.value)]
        yield from indented(f"associate (unused => {parameter}); end associate" for parameter in unused)
        yield from [*indented([f"{name} = {self.show(formula.value)}"]), f"end function {name}"]

    def routine(self, routine: Routine) -> Lines:
        local, arguments = self.enter(routine), routine.signature
        yield from ["", *self.remarks(routine.about)]
        yield f"pure subroutine {routine.name}({', '.join(variable.name for variable in arguments)})"
        intents = {False: ", intent(in)", True: ", intent(inout)"}
        yield from _declared((_type(v) + intents[v.written], v.name + _bounds(v)) for v in arguments)
        yield from _declared((_type(variable), variable.name) for variable in local)
        yield from ["", *self.block(routine.body), f"end subroutine {routine.name}"]

    def main(self, main: Routine) -> Lines:
        local, arrays = self.enter(main), main.arguments
        yield from ["", *self.remarks(main.about), "program main"]
        yield from indented([f"use {self.program.name}", "implicit none"])
        yield from _declared(
            (f"{_type(v)}, allocatable", f"{v.name}({', '.join(':' * len(v.shape))})") for v in arrays
        )
        yield from _declared((_type(variable), variable.name) for variable in local)
        yield ""
        for array in arrays:
            zero = "0_ik" if array.integer else "0.0_dp"
            yield from indented([f"allocate({array.name}{_bounds(array)}, source={zero})"])
        yield from [*self.block(main.body), "end program main"]

    def assign(self, assign: Assign) -> Lines:
        target, value = assign.target, assign.value
        total = {"=": value, "+=": call("+", target, value), "-=": minus(target, value)}[assign.operator]
        return super().assign(Assign(target, "=", total))

    def loop(self, loop: Loop) -> Lines:
        yield f"do {loop.index} = {self.show(loop.start, True)}, {self.show(minus(loop.stop, ONE), True)}"
        yield from [*self.block(loop.body), "end do"]

    def invoke(self, routine: Routine) -> Lines:
        yield f"call {routine.name}({', '.join(v.name for v in routine.signature)})"

    def write(self, line: str | tuple[Tree, ...]) -> Lines:
        if isinstance(line, str):
            yield f"print '(a)', '{line}'"
        else:
            yield f"""print '(*(g0,:,","))', {", ".join(map(self.show, line))}"""

    def operation(self, head: str, args: tuple[Tree, ...], whole: bool) -> Code:
        if head == "floor":
            return f"real(floor({self.show(args[0])}, ik), dp)", Binding.ATOM
        return super().operation(head, args, whole)

    def element(self, name: str, indices: tuple[Tree, ...]) -> str:
        return f"{name}({', '.join(self.show(index, True) for index in reversed(indices))})"

    def choice(self, condition: str, then: str, otherwise: str) -> str:
        return f"merge({then}, {otherwise}, {condition})"

    def argument(self, tree: Tree, whole: bool) -> str:
        """The arguments of an intrinsic must be of one kind."""
        return f"{tree.value}_ik" if whole and isinstance(tree, Number) else self.show(tree, whole)

    def literal(self, value: int | float) -> str:
        return repr(value) + ("_dp" if isinstance(value, float) else "_ik" if value >= 2**31 else "")

    def as_real(self, text: str) -> str:
        return f"real({text}, dp)"

    def wrap(self, line: str) -> Iterable[str]:
        *leading, last = [line] if line.lstrip().startswith(("!", "data ")) else broken(line)
        return [*(f"{part} &" for part in leading), last]


def _type(variable: Variable) -> str:
    return "integer(ik)" if variable.integer else "real(dp)"


def _bounds(variable: Variable) -> str:
    return f"({', '.join(f'0:{size}-1' for size in reversed(variable.shape))})" if variable.shape else ""


def _declared(entities: Iterable[tuple[str, str]]) -> Lines:
    """One declaration for all the entities of each type."""
    groups: dict[str, list[str]] = {}
    for kind, entity in entities:
        groups.setdefault(kind, []).append(entity)
    return indented(f"{kind} :: {', '.join(names)}" for kind, names in groups.items())
