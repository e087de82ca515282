"""NumPy. Each loop whose passes are independent becomes an axis of whole-array operations."""

from __future__ import annotations

import re

from derive.language.tree import Call, Name, Tree, call, free_names
from derive.stencil.printer import Lines
from derive.stencil.program import Assign, Loop, Program
from derive.stencil.targets.python import FROM_MATH, Python


class NumPy(Python):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        #: The loops that are axes at present, outermost first, with their lengths.
        self.axes: dict[str, Tree] = {}
        #: The number of axes of each local variable.
        self.rank: dict[str, int] = {}

    def preamble(self, body: str) -> Lines:
        used = {name: word for name, word in FROM_MATH.items() if re.search(rf"\b{name}\(", body)}
        lifted = [f"{name} = np.vectorize(math.{word}, otypes=[float])" for name, word in used.items()]
        yield from [*super().preamble("".join(lifted)), *[""] * bool(lifted), *lifted]

    def loop(self, loop: Loop) -> Lines:
        if loop.ordered:
            yield from super().loop(loop)
            return
        self.axes[loop.index] = loop.stop
        yield from (line for statement in loop.body for line in self.statement(statement))
        del self.axes[loop.index]
        self.rank = {name: rank for name, rank in self.rank.items() if rank <= len(self.axes)}

    def assign(self, assign: Assign) -> Lines:
        target, whole = assign.target, self.is_whole(assign.target)
        value = self.show(assign.value, whole)
        if isinstance(target, Name):
            rank, place = self.rank.setdefault(target.name, len(self.axes)), target.name
        else:
            assert isinstance(target, Call)
            if any(isinstance(index, Call) and index.head in self.scope for index in target.args):
                ufunc = {"+=": "add", "-=": "subtract"}[assign.operator]
                yield f"np.{ufunc}.at({target.head}, {self.show(target.args[0], True)}, {value})"
                return
            rank = len(free_names(target) & self.axes.keys())
            place = f"{target.head}[{', '.join(self.subscripts(target.head, target.args))}]"
        if rank < len(self.axes):
            value = f"np.sum({value}, axis=-1)"
        yield f"{place} {assign.operator} {value}"

    def name(self, name: str) -> str:
        if name in self.axes:
            rank = list(self.axes).index(name) + 1
            return f"np.arange({self.show(self.axes[name], True)})" + self.widened(rank)
        return name + self.widened(self.rank.get(name, 0))

    def widened(self, rank: int) -> str:
        """The subscript that lets an array over the outer loop broadcast against the inner one."""
        return "[:, None]" if 0 < rank < len(self.axes) else ""

    def element(self, name: str, indices: tuple[Tree, ...]) -> str:
        used = frozenset().union(*map(free_names, indices))
        rank = max((depth for depth, axis in enumerate(self.axes, start=1) if axis in used), default=0)
        subscripts = self.subscripts(name, indices)
        return name + ("" if set(subscripts) == {":"} else f"[{', '.join(subscripts)}]") + self.widened(rank)

    def subscripts(self, name: str, indices: tuple[Tree, ...]) -> list[str]:
        return [
            self.subscript(index, size) for index, size in zip(indices, self.scope[name].shape, strict=True)
        ]

    def subscript(self, index: Tree, size: str) -> str:
        match index:
            case Name(axis) if axis in self.axes:
                return ":" if self.axes[axis] == Name(size) else ":" + self.show(self.axes[axis], True)
            case Call("+", (first, Name(axis))) if axis in self.axes:
                return f"{self.show(first, True)} : {self.show(call('+', first, self.axes[axis]), True)}"
        axes = self.axes
        # An index that is itself an element keeps its own shape; the element that it picks is widened.
        self.axes = {axis: length for axis, length in axes.items() if axis in free_names(index)}
        text = self.show(index, True)
        self.axes = axes
        return text

    def choice(self, condition: str, then: str, otherwise: str) -> str:
        return f"np.where({condition}, {then}, {otherwise})"
