"""A derived walk: what the numerics take from a derivation. Nothing here imports SymPy.

The formulas are in the medium's names `alpha`, `D`, `t0` and `omega`, each taken at the site that
the walker leaves, in the time step `dt`, and in `tau` = 1 / (2 D Σ Δx⁻²), which is Δx²/(2 d D) on a
square lattice.
"""

from __future__ import annotations

from dataclasses import dataclass

from derive.language.tree import Tree


@dataclass(frozen=True)
class Law:
    """A wait in units of `scale`: a number of steps n >= 1, or a continuous t > 0.

    `survival` is Ψ = P(wait > n), and `mass` is the pmf or density ψ. `transform` is the sum of
    Ψ(n) e^(-nw) over n >= 0, or the integral of Ψ(t) e^(-wt), where it has a closed form. As w → 0,

        1 - ψ*(w) = amplitude · w^order · (1 + o(1)).

    With a finite mean the order is 1 and the amplitude is that mean. Otherwise
    Ψ ~ amplitude / Γ(1 - order) · n^(-order).
    """

    name: str
    discrete: bool
    survival: Tree
    mass: Tree
    transform: Tree | None
    scale: Tree
    order: Tree
    amplitude: Tree


@dataclass(frozen=True)
class Move:
    """An offset in sites and its probability given that the walker leaves.

    The probability is a formula in the spacings `dx`, `dy`, `dz`, the drift `vx`, `vy`, `vz`, and `D`.
    """

    offset: tuple[int, ...]
    probability: Tree


@dataclass(frozen=True)
class Walk:
    """A law, a probability `leave` = 1 - r, the moves, and the equation that they lead to:

        ∂p/∂t = Σ ∂_a ∂_b (shape[a][b] κ 𝒟 p) - Σ ∂_a (v_a/D κ 𝒟 p),    𝒟 = D_t^(1 - order).

    `shape` is the identity for nearest neighbours. `lattice_kappa` is κ before the limit is taken,
    and `kappa` is None where there is no global limit, with the `reason`. The time step is the
    least `time_step` over the sites. The error of the limit is O(Δx^space_order), and O(scale^e),
    up to a logarithm, for each e in `time_orders`, which are formulas in the medium.
    """

    law: Law
    leave: Tree
    moves: tuple[Move, ...]
    time_step: Tree
    lattice_kappa: Tree
    kappa: Tree | None
    shape: tuple[tuple[Tree, ...], ...]
    space_order: int
    time_orders: tuple[Tree, ...]
    reason: str = ""
