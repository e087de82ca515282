"""What NumPy and Numba share: plain Python, with loops written out."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import ClassVar

import numpy as np

from derive.language.tree import ZERO, Tree
from derive.stencil.printer import WIDTH, Lines, Printer, broken, indented, paragraphs
from derive.stencil.program import Constant, Formula, Loop, Routine

_SAME = ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "floor", "pi")
_INVERSE = ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")

#: Functions that NumPy lacks, with their names in `math`.
FROM_MATH = {"gamma": "gamma", "loggamma": "lgamma", "erf": "erf", "erfc": "erfc"}


class Python(Printer):
    comment = "#"
    spelling: ClassVar[Mapping[str, str]] = {
        "^": "**",
        "=": "==",
        "and": "&",
        "or": "|",
        "Abs": "abs",
        "Min": "np.minimum",
        "Max": "np.maximum",
        **{name: f"np.{name}" for name in _SAME},
        **{f"a{name}": f"np.arc{name}" for name in _INVERSE},
    }
    whole_spelling: ClassVar[Mapping[str, str]] = {"/": "//", "Mod": "%"}

    def file(self) -> Lines:
        program = self.program
        body = [line for constant in program.constants for line in self.constant(constant)]
        body += [line for formula in program.formulas for line in self.formula(formula)]
        body += [line for routine in program.routines for line in self.routine(routine)]
        body += self.main(program.main) if program.main else []
        yield from self.preamble("\n".join(body))
        yield from [""] * bool(program.constants) + body

    def preamble(self, body: str) -> Lines:
        """The imports that the rest of the file needs."""
        yield from ["import math", ""] * ("math." in body)
        yield "import numpy as np"

    def decorators(self, part: Routine | Formula) -> list[str]:
        return []

    def constant(self, constant: Constant) -> Lines:
        def listed(value: np.ndarray) -> str:
            items = map(listed, value) if value.ndim > 1 else self.numbers(constant, value.ravel())
            return ("[{}]" if value.ndim else "{}").format(", ".join(items))

        if constant.about:
            yield from self.remarks(constant.about)
        text = listed(constant.value)
        yield f"{constant.name} = {f'np.array({text})' if constant.value.ndim else text}"

    def formula(self, formula: Formula) -> Lines:
        self.enter(formula)
        yield from self.opening(formula.name, formula.parameters, formula.about, self.decorators(formula))
        yield from indented([f"return {self.show(formula.value)}"])

    def routine(self, routine: Routine) -> Lines:
        self.enter(routine)
        names = [argument.name for argument in routine.arguments]
        yield from self.opening(routine.name, names, routine.about, self.decorators(routine))
        body = list(self.block(routine.body))
        words = set(re.findall(r"\w+", " ".join(line for line in body if "#" not in line)))
        for size in routine.sizes:
            array = next(argument for argument in routine.arguments if size.name in argument.shape)
            if size.name in words:
                yield from indented([f"{size.name} = {array.name}.shape[{array.shape.index(size.name)}]"])
        yield from body

    def main(self, main: Routine) -> Lines:
        self.enter(main)
        yield from self.opening("main", (), main.about, [])
        for array in main.arguments:
            shape = f"({', '.join(array.shape)})" if array.shape[1:] else array.shape[0]
            yield from indented([f"{array.name} = np.zeros({shape}{', dtype=np.int64' * array.integer})"])
        yield from [*self.block(main.body), "", "", 'if __name__ == "__main__":', *indented(["main()"])]

    def opening(self, name: str, parameters: Iterable[str], about: str, decorators: list[str]) -> Lines:
        first, *rest = paragraphs(about)
        yield from ["", "", *decorators, f"def {name}({', '.join(parameters)}):"]
        yield from indented([f'"""{first}', *rest, '"""'] if rest else [f'"""{first}"""'])

    def loop(self, loop: Loop) -> Lines:
        bounds = [loop.stop] if loop.start == ZERO else [loop.start, loop.stop]
        yield f"for {loop.index} in range({', '.join(self.show(bound, True) for bound in bounds)}):"
        yield from self.block(loop.body)

    def invoke(self, routine: Routine) -> Lines:
        yield f"{routine.name}({', '.join(argument.name for argument in routine.arguments)})"

    def write(self, line: str | tuple[Tree, ...]) -> Lines:
        if isinstance(line, str):
            yield f'print("{line}")'
        else:
            yield f'print({", ".join(map(self.show, line))}, sep=",")'

    def wrap(self, line: str) -> Iterable[str]:
        """Python continues a line only inside brackets."""
        if len(line) > WIDTH and "np.array(" not in line:
            line = re.sub(r"^( *return |.*? [+-]?= )(.*)", r"\1(\2)", line)
        return broken(line)
