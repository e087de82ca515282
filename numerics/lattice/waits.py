"""The survival function of a wait, as numbers."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from derive.language.tree import Call, Tree, walk
from derive.language.vocabulary import BINDERS
from derive.model.evaluate import evaluate
from derive.walks.walk import Law
from numerics.mittag_leffler import mittag_leffler


def is_summed(law: Law) -> bool:
    """Whether the survival function is known only as a sum or an integral."""
    return any(isinstance(node, Call) and node.head in BINDERS for node in walk(law.survival))


def law_at(formula: Tree, values: Mapping[str, np.ndarray]) -> np.ndarray:
    """A law's survival function or mass, which may hold a Mittag-Leffler function."""
    return evaluate(formula, values, {"mittag_leffler": mittag_leffler})


def survival(law: Law, parameters: Mapping[str, np.ndarray], last: int) -> np.ndarray:
    """Ψ(0), ..., Ψ(last), with one row for each set of parameters."""
    values = {name: column[:, None] for name, column in parameters.items()}
    values["n"] = np.arange(1, last + 2)[None, :]  # One more than is needed, so that there is always one.
    table = np.ones((max(map(len, values.values())), last + 2))
    if is_summed(law):
        pmf = np.broadcast_to(law_at(law.mass, values), table[:, 1:].shape)
        table[:, 1:] = 1 - np.cumsum(pmf, axis=1, dtype=np.longdouble)
    else:
        table[:, 1:] = law_at(law.survival, values)
    return table[:, :-1]
