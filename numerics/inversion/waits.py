"""The waits of a lattice walk after the transform: h(s) = (1 - ψ̂) / (leave · ψ̂) at each site."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from derive.language.tree import INFINITY, Name, Tree, call
from derive.model.laws import MITTAG_LEFFLER_LAWS
from numerics.inversion import survival
from numerics.inversion.problem import OfS
from numerics.lattice.waits import is_summed, law_at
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
    **dict.fromkeys(MITTAG_LEFFLER_LAWS, _mittag_leffler),
}
CLOSED_LAWS = frozenset(_ODDS)
#: The laws that are mixtures of exponential or geometric waits, and so never ring by themselves.
MIXTURES = CLOSED_LAWS | {"pareto", "yule", "lomax"}
#: h at a site that is never left: beyond any other, and still safe to compute with.
_FOR_EVER = 1e150
#: After so many units of its law, a walker is taken to have lost the rhythm of its own waits.
_REMEMBERED = 1e12


def transformed_waits(walk: LatticeWalk) -> Waits:
    stay, trapped = 1 / np.where(walk.leave > 0, walk.leave, 1), _FOR_EVER * (walk.leave == 0)
    if walk.law.name in CLOSED_LAWS:
        odds = _ODDS[walk.law.name](walk)
        return Waits(lambda s: odds(s) * stay + trapped, continued=True)

    waiting, kind = _numerically(walk)

    def holding(s: np.ndarray) -> np.ndarray:
        unfinished = waiting.at(s)
        return (unfinished / np.where(unfinished == 1, np.finfo(float).eps, 1 - unfinished))[
            :, kind
        ] * stay + trapped

    # Nearly regular waits ring by themselves at first, however seldom the walker leaves.
    young = min(filter(None, walk.times), default=0) < _REMEMBERED * walk.scale.max()
    reach = 2 * stay if young and walk.law.name not in MIXTURES else 2.0
    return Waits(holding, continued=False, error=waiting.error, reach=reach)


def _numerically(walk: LatticeWalk) -> tuple[survival.Waiting, np.ndarray]:
    """1 - ψ̂ for each kind of site, and the kind of each site."""
    law, variable = walk.law, Name("n" if walk.law.discrete else "t")
    parameters, kind = walk.kinds(scale=np.ones(walk.grid.size) if law.discrete else walk.scale)
    scale = parameters.pop("scale")

    def of_time(formula: Tree, factor: np.ndarray | float = 1.0) -> survival.OfTime:
        def values(time: np.ndarray) -> np.ndarray:
            wait = time[:, None] / scale
            return factor * np.broadcast_to(law_at(formula, {**parameters, variable.name: wait}), wait.shape)

        return values

    closed = not is_summed(law)
    beyond = of_time(call("integral", law.mass, variable, variable, INFINITY))
    first = min([scale.min(), *filter(None, walk.times)])
    horizon = float(max(walk.steps if law.discrete else walk.times))
    if law.discrete and closed:
        waiting = survival.from_survival_sequence(of_time(law.survival), horizon)
    elif law.discrete:
        waiting = survival.from_pmf(of_time(law.mass), beyond, horizon)
    elif closed:
        waiting = survival.from_survival(of_time(law.survival), first, horizon)
    else:
        waiting = survival.from_density(of_time(law.mass, 1 / scale), beyond, first, horizon)
    return waiting, kind
