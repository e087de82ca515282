"""C99."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import ClassVar

import numpy as np

from derive.language.tree import Name, Tree, free_names
from derive.stencil.printer import Lines, Printer, broken, indented
from derive.stencil.program import Assign, Constant, Formula, Loop, Routine, Variable

#: A space at which a line is not broken.
_UNBROKEN = "\0"

_HOT = """\
// Lets GCC vectorise the sums at -O2, and pick the widest vectors of the processor at run time.
#if defined(__GNUC__) && __GNUC__ >= 12 && defined(__x86_64__) && defined(__GLIBC__)
#define WIDE __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#define HOT_STRICT WIDE __attribute__((optimize("O3", "no-associative-math")))
#define HOT WIDE __attribute__((optimize("O3", "associative-math", "no-signed-zeros", \\
    "no-trapping-math", "fp-contract=fast")))
#else
#define HOT_STRICT
#define HOT
#endif
"""

_LEAST = "static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }"

_ZEROS = """
// Zeros that last until the program ends. They begin on a cache line, which vectors read faster.
static void *zeros(size_t count, size_t size)
{
    char *block = calloc(count + 64, size);
    if (!block) {
        perror("calloc");
        exit(1);
    }
    return block + -(uintptr_t)block % 64;
}"""


class C(Printer):
    comment = "//"
    spelling: ClassVar[Mapping[str, str]] = {
        "^": "pow",
        "=": "==",
        "and": "&&",
        "or": "||",
        "Abs": "fabs",
        "Min": "fmin",
        "Max": "fmax",
        "gamma": "tgamma",
        "loggamma": "lgamma",
    }
    whole_spelling: ClassVar[Mapping[str, str]] = {"Mod": "%", "Min": "least"}

    def file(self) -> Lines:
        program = self.program
        headers = ["math", *["stdint"] * bool(program.routines), *["stdio", "stdlib"] * bool(program.main)]
        yield from (f"#include <{header}.h>" for header in headers)
        yield ""
        if program.routines:
            yield from _HOT.split("\n")
        for constant in program.constants:
            yield from self.constant(constant)
        for formula in program.formulas:
            yield from self.formula(formula)
        routines = [line for routine in program.routines for line in self.routine(routine)]
        if any("least(" in line for line in routines):
            yield from ["", _LEAST]
        yield from routines
        if program.main:
            yield from self.main(program.main)

    def constant(self, constant: Constant) -> Lines:
        def braced(value: np.ndarray) -> str:
            items = map(braced, value) if value.ndim > 1 else self.numbers(constant, value.ravel())
            return ("{{{}}}" if value.ndim else "{}").format(", ".join(items))

        if constant.about:
            yield from self.remarks(constant.about)
        sizes = "".join(f"[{size}]" for size in constant.value.shape)
        yield f"const {_type(constant.variable)} {constant.name}{sizes} = {braced(constant.value)};"

    def formula(self, formula: Formula) -> Lines:
        self.enter(formula)
        parameters = ", ".join(f"double {name}" for name in formula.parameters) or "void"
        yield from ["", *self.remarks(formula.about), f"double {formula.name}({parameters})", "{"]
        yield from indented(
            f"(void){name};" for name in formula.parameters if name not in free_names(formula.value)
        )
        yield from [*indented([f"return {self.show(formula.value)};"]), "}"]

    def routine(self, routine: Routine) -> Lines:
        self.undeclared = {variable.name for variable in self.enter(routine)}
        parameters = ", ".join(map(_parameter, routine.signature))
        yield from ["", *self.remarks(routine.about)]
        attribute = ("HOT_STRICT " if routine.strict else "HOT ") * routine.hot
        yield f"{attribute}void {routine.name}({parameters})"
        yield from ["{", *self.block(routine.body), "}"]

    def main(self, main: Routine) -> Lines:
        self.undeclared = {variable.name for variable in self.enter(main)}
        yield from [*_ZEROS.split("\n"), "", *self.remarks(main.about), "int main(void)", "{"]
        for array in main.arguments:
            rows, *columns = array.shape
            pointer = f"(*{array.name})[{columns[0]}]" if columns else f"*{array.name}"
            yield from indented([f"{_type(array)} {pointer} = zeros({rows}, sizeof *{array.name});"])
        yield from [*self.block(main.body), *indented(["return 0;"]), "}"]

    def assign(self, assign: Assign) -> Lines:
        declaration = ""
        if isinstance(assign.target, Name) and assign.target.name in self.undeclared:
            self.undeclared = self.undeclared - {assign.target.name}
            declaration = _type(self.scope[assign.target.name]) + " "
        yield from (f"{declaration}{line};" for line in super().assign(assign))

    def loop(self, loop: Loop) -> Lines:
        index, outside = loop.index, self.undeclared
        start, stop = self.show(loop.start, True), self.show(loop.stop, True)
        yield from [
            f"for (int64_t {index} = {start}; {index} < {stop}; {index}++) {{",
            *self.block(loop.body),
            "}",
        ]
        self.undeclared = outside

    def invoke(self, routine: Routine) -> Lines:
        yield f"{routine.name}({', '.join(variable.name for variable in routine.signature)});"

    def write(self, line: str | tuple[Tree, ...]) -> Lines:
        if isinstance(line, str):
            yield f'puts("{line}");'
        else:
            yield f'printf("{",".join(["%.17g"] * len(line))}\\n", {", ".join(map(self.show, line))});'

    def element(self, name: str, indices: tuple[Tree, ...]) -> str:
        return name + "".join(f"[{self.show(index, True)}]" for index in indices)

    def choice(self, condition: str, then: str, otherwise: str) -> str:
        return f"({condition} ? {then} : {otherwise})"

    def as_real(self, text: str) -> str:
        return f"(double){text}"

    def wrap(self, line: str) -> Iterable[str]:
        return (part.replace(_UNBROKEN, " ") for part in broken(line))


def _type(variable: Variable) -> str:
    return "int64_t" if variable.integer else "double"


def _parameter(variable: Variable) -> str:
    # C99 does not convert a pointer to rows into a pointer to constant rows.
    constant = "const " * (len(variable.shape) == 1 and not variable.written)
    sizes = "".join(f"[{'restrict ' * (axis == 0)}{size}]" for axis, size in enumerate(variable.shape))
    return f"{constant}{_type(variable)} {variable.name}{sizes}".replace(" ", _UNBROKEN)
