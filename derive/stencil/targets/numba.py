"""Python with loops, compiled by Numba."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

from derive.language.tree import Call, Tree
from derive.stencil.printer import Lines
from derive.stencil.program import Formula, Routine
from derive.stencil.targets.python import FROM_MATH, Python


class Numba(Python):
    spelling: ClassVar[Mapping[str, str]] = {
        **Python.spelling,
        "Min": "min",
        "Max": "max",
        **{name: f"math.{word}" for name, word in FROM_MATH.items()},
    }

    def preamble(self, body: str) -> Lines:
        yield from super().preamble(body)
        yield from ["from numba import njit", ""]
        yield from self.remarks("Set this to True to keep the compiled code on disk.")
        yield 'CACHE = globals().get("CACHE", False)'

    def decorators(self, part: Routine | Formula) -> list[str]:
        options = ["cache=CACHE", "nogil=True", 'error_model="numpy"']
        if isinstance(part, Routine) and part.strict:
            # Left unset, fastmath would pass down from the caller. So it would with Numba's own inlining.
            options += ["fastmath=False", "forceinline=True"]
        elif isinstance(part, Routine) and part.hot:
            options += ['fastmath={"reassoc", "contract", "nsz"}', 'inline="always"']
        return [f"@njit({', '.join(options)})"]

    def element(self, name: str, indices: tuple[Tree, ...]) -> str:
        return f"{name}[{', '.join(map(self.index, indices))}]"

    def index(self, tree: Tree) -> str:
        """A signed index might count from the end, and the test for that keeps a loop from vectorising."""
        return f"np.uintp({self.show(tree, True)})" if isinstance(tree, Call) else self.show(tree, True)

    def choice(self, condition: str, then: str, otherwise: str) -> str:
        return f"({then} if {condition} else {otherwise})"
