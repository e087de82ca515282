"""Numeric values of expression trees, in ball arithmetic and with no help from SymPy."""

from numerics.precise.evaluator import decay, evaluate, holds
from numerics.precise.outcome import Decay, Divergent, Inconclusive, NoValue, Undefined, Value
from numerics.precise.work import work_done

__all__ = [
    "Decay",
    "Divergent",
    "Inconclusive",
    "NoValue",
    "Undefined",
    "Value",
    "decay",
    "evaluate",
    "holds",
    "work_done",
]
