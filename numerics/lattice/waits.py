"""The survival function of a discrete wait, as numbers."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from derive.language.tree import Call, walk
from derive.model.evaluate import evaluate
from derive.walks.walk import Law


def is_summed(law: Law) -> bool:
    """Whether the survival function is known only as a sum of the pmf."""
    return any(isinstance(node, Call) and node.head == "sum" for node in walk(law.survival))


def survival(law: Law, parameters: Mapping[str, np.ndarray], last: int) -> np.ndarray:
    """Ψ(0), ..., Ψ(last), with one row for each set of parameters."""
    values = {name: column[:, None] for name, column in parameters.items()}
    values["n"] = np.arange(1, last + 2)[None, :]  # One more than is needed, so that there is always one.
    table = np.ones((max(map(len, values.values())), last + 2))
    if is_summed(law):
        pmf = np.broadcast_to(evaluate(law.mass, values), table[:, 1:].shape)
        table[:, 1:] = 1 - np.cumsum(pmf, axis=1, dtype=np.longdouble)
    else:
        table[:, 1:] = evaluate(law.survival, values)
    return table[:, :-1]
