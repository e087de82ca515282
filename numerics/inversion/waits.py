"""The waits of a lattice walk after the transform: h(s) = (1 - ψ̂) / (leave · ψ̂) at each site."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from derive.language.tree import free_names
from derive.model.evaluate import evaluate
from numerics.inversion.problem import OfS
from numerics.inversion.survival import SurvivalTransform, transform_of_sequence, transform_of_survival
from numerics.lattice.walk import LatticeWalk


@dataclass(frozen=True)
class Waits:
    """`continued` says that h is that of a mixture of exponential or geometric waits, and holds for
    Re s < 0 too. `error` is the relative error of h, and `reach` is that of a `Problem`.
    """

    holding: OfS
    continued: bool
    error: float = 0.0
    reach: np.ndarray | float = 2.0


def power(s: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """s^α, with a row for each s and a column for each α."""
    return np.exp(np.log(s)[:, None] * alpha)


def _sibuya(walk: LatticeWalk) -> OfS:
    """1 - ψ̂ = (1 - e^(-s))^α."""
    return lambda s: 1 / np.expm1(np.log(-np.expm1(-s))[:, None] * -walk.alpha)


def _geometric(walk: LatticeWalk) -> OfS:
    """ψ̂ = 1 / (1 + mean · (e^s - 1))."""
    mean = walk.at_sites(walk.law.amplitude)
    return lambda s: np.expm1(s)[:, None] * mean


def _mittag_leffler(walk: LatticeWalk) -> OfS:
    """ψ̂ = 1 / (1 + (scale · s)^α), where α = 1 is the exponential law."""
    factor = walk.scale**walk.alpha
    return lambda s: factor * power(s, walk.alpha)


#: (1 - ψ̂)/ψ̂ in a form that keeps its precision as s → 0. Any other law is transformed numerically.
_ODDS: dict[str, Callable[[LatticeWalk], OfS]] = {
    "sibuya": _sibuya,
    "geometric": _geometric,
    **dict.fromkeys(("exponential", "mittag_leffler", "rescaled_mittag_leffler"), _mittag_leffler),
}
#: A site that is never left holds this much longer than its law says, which keeps h finite.
_LEAST_LEAVE = 1e-200
#: After so many units of its law, a walker is taken to have lost the rhythm of its own waits.
_REMEMBERED = 1e9


def transformed_waits(walk: LatticeWalk) -> Waits:
    stay = 1 / np.maximum(walk.leave, _LEAST_LEAVE)
    if walk.law.name in _ODDS:
        odds = _ODDS[walk.law.name](walk)
        return Waits(lambda s: odds(s) * stay, continued=True)

    survival, kind = _numerically(walk)

    def holding(s: np.ndarray) -> np.ndarray:
        waiting = (-np.expm1(-s) if walk.law.discrete else s)[:, None] * survival(s)
        return (waiting / np.where(waiting == 1, np.finfo(float).eps, 1 - waiting))[:, kind] * stay

    # Nearly regular waits ring by themselves at first, however seldom the walker leaves.
    young = min(filter(None, walk.times)) < _REMEMBERED * (walk.dt if walk.law.discrete else walk.scale.max())
    return Waits(holding, continued=False, error=survival.error, reach=2 * stay if young else 2.0)


def _numerically(walk: LatticeWalk) -> tuple[SurvivalTransform, np.ndarray]:
    """The transform of the survival function for each kind of site, and the kind of each site."""
    law = walk.law
    names = sorted(free_names(law.survival) & walk.medium.keys())
    columns = [np.ones(walk.grid.size) if law.discrete else walk.scale, *(walk.medium[name] for name in names)]
    distinct, kind = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    scale, parameters = distinct[:, 0], dict(zip(names, distinct.T[1:], strict=True))

    def survival(time: np.ndarray) -> np.ndarray:
        wait = time[:, None] / scale
        return np.broadcast_to(evaluate(law.survival, {**parameters, "n" if law.discrete else "t": wait}), wait.shape)

    if law.discrete:
        return transform_of_sequence(survival, float(max(walk.steps))), kind.ravel()
    first = min(scale.min(), *filter(None, walk.times))
    return transform_of_survival(survival, first, max(walk.times)), kind.ravel()
