"""The two ways in: the derived walk for the numerics, and the derivation for a reader."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from derive.language.tree import number, substitute
from derive.model.reader import ModelLike, as_model
from derive.model.spec import Model
from derive.walks.admissible import require_admissible
from derive.walks.derivation import Derivation
from derive.walks.patience import in_time
from derive.walks.refusal import placed_in
from derive.walks.setting import Setting, setting_of
from derive.walks.store import stored
from derive.walks.walk import Walk


@lru_cache(maxsize=16)
def derive_walk(model: Model, discrete: bool | None = None) -> Walk:
    """The model's walk in discrete or in continuous time, or as it is written.

    In place of a law of the other kind comes Sibuya or Mittag-Leffler with the same order and κ.
    """
    with placed_in(model):
        walk = _walk(setting_of(model), discrete)
        fraction = {"dt_fraction": number(model.walk.dt_fraction)}
        kappa = walk.kappa and substitute(walk.kappa, fraction)
        walk = replace(walk, time_step=substitute(walk.time_step, fraction), kappa=kappa)
        require_admissible(model, walk)
    return walk


@lru_cache(maxsize=256)
def _walk(setting: Setting, discrete: bool | None) -> Walk:
    def derive() -> Walk:
        from derive.walks.stages import walk_of

        return in_time(lambda: walk_of(setting, discrete))

    return stored((setting, discrete), derive)


def derivation(model: ModelLike) -> Derivation:
    """Derive the limit equation of a model's walk, step by step.

    >>> derivation({"walk": {"wait": "pareto", "leave": "dt^alpha/(t0^alpha*tau)"}})
    <Derivation: order alpha, kappa = D*t0^(-alpha)/gamma(1 - alpha)>
    """
    from derive.walks.stages import steps_of

    model = as_model(model)
    walk = derive_walk(model)
    with placed_in(model):
        title, steps = in_time(lambda: steps_of(setting_of(model)))
    return Derivation(model.title or title, model.digest, walk, steps)
