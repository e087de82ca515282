"""The jumps of a walk, and the differential operator that their moments give.

A flux F that leaves x by ξ with probability p(ξ) changes the mass by Σ p(ξ) F(x - ξ) - F(x), whose
Taylor series is the sum over multi-indices k of ∂^k (m_k F), with m_k = Σ p(ξ) (-ξ)^k / k!.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import sympy as sp

from derive.model.spec import Jump
from derive.walks.refusal import BadJumps
from derive.walks.symbols import DRIFTS, SPACINGS, D

Offset = tuple[int, ...]

#: The coefficient c of each term ∂^k (c F), by the multi-index k.
Operator = Mapping[tuple[int, ...], sp.Expr]


@dataclass(frozen=True)
class Jumps:
    """The change of mass is unit · (limit + error + ...) F.

    `unit` makes the mean of the diagonal of `shape`, the matrix of the second derivatives, 1.
    `error` is of the order Δx^order. `bias` is the mean offset without the drift.
    """

    spacings: tuple[sp.Symbol, ...]
    probabilities: Mapping[Offset, sp.Expr]
    bias: tuple[sp.Rational, ...]
    unit: sp.Expr
    shape: sp.ImmutableMatrix
    limit: Operator
    error: Operator
    order: int

    @property
    def spread(self) -> sp.Expr:
        """`unit` over D τ = 1 / (2 Σ Δx⁻²). It is 1 for nearest neighbours."""
        return sp.factor(2 * self.unit * sum(h**-2 for h in self.spacings))

    def along(self, axis: int) -> Jumps:
        """Jumps to the nearest neighbours, given that they are along one axis."""
        chosen = {offset: p for offset, p in self.probabilities.items() if offset[axis]}
        share = sp.factor(sum(chosen.values()))
        return replace(
            self,
            probabilities={offset: sp.expand(sp.cancel(p / share)) for offset, p in chosen.items()},
            unit=sp.cancel(self.unit / share),
            limit={k: c for k, c in self.limit.items() if k[axis]},
            error={k: c for k, c in self.error.items() if k[axis]},
        )


@cache
def derive_jumps(table: tuple[Jump, ...], dimension: int, equal_spacings: bool, drift: bool) -> Jumps:
    spacings = (SPACINGS[0],) * dimension if equal_spacings else SPACINGS[:dimension]
    even = {jump.offset: sp.Rational(jump.probability) for jump in table} or _nearest_neighbours(spacings)
    bias = tuple(sp.cancel(sum(p * offset[a] for offset, p in even.items())) for a in range(dimension))
    steps = {offset: sp.Matrix([k * h for k, h in zip(offset, spacings, strict=True)]) for offset in even}
    second = sum((p * steps[offset] * steps[offset].T for offset, p in even.items()), sp.zeros(dimension))
    unit = sp.factor(second.trace() / (2 * dimension))
    shape = sp.ImmutableMatrix((second / (2 * unit)).applyfunc(sp.factor))

    tilt = _tilt(shape, bias) if drift else sp.zeros(dimension, 1)
    tilted = {offset: p * sp.expand(tilt.dot(steps[offset])) for offset, p in even.items()}

    def terms(degree: int) -> Operator:
        """The terms of order Δx^degree. The tilt is one order smaller than the probability it changes."""
        moments = _moments(even, spacings, degree + 2) | _moments(tilted, spacings, degree + 1)
        return {k: c for k, moment in moments.items() if (c := sp.factor(moment / unit)) != 0}

    order = 1 if terms(1) else 2
    return Jumps(
        spacings=spacings,
        probabilities={offset: p * (1 + sp.expand(tilt.dot(steps[offset]))) for offset, p in even.items()},
        bias=bias,
        unit=unit,
        shape=shape,
        limit=terms(0),
        error=terms(order),
        order=order,
    )


def _nearest_neighbours(spacings: tuple[sp.Symbol, ...]) -> dict[Offset, sp.Expr]:
    """Weights in proportion to Δx⁻² spread the walk equally fast along every axis."""
    total = 2 * sum(h**-2 for h in spacings)
    return {
        tuple(sign * (a == axis) for a in range(len(spacings))): sp.factor(h**-2 / total)
        for axis, h in enumerate(spacings)
        for sign in (-1, 1)
    }


def _tilt(shape: sp.ImmutableMatrix, bias: tuple[sp.Rational, ...]) -> sp.Matrix:
    """θ such that the probabilities p(ξ) (1 + θ·ξ) carry the flux at the velocity v/D."""
    if any(bias) or sp.cancel(shape.det()) == 0:
        cause = "a drift needs jumps whose mean offset is 0 and which reach in every direction"
        raise BadJumps(cause, "Change the jumps, or remove the drift.")
    return shape.inv() * sp.Matrix(DRIFTS[: shape.rows]) / (2 * D)


def _moments(
    weights: Mapping[Offset, sp.Expr], spacings: tuple[sp.Symbol, ...], degree: int
) -> dict[tuple[int, ...], sp.Expr]:
    """m_k for every multi-index k of the given degree."""

    def term(offset: Offset, k: tuple[int, ...]) -> sp.Expr:
        return sp.Mul(*((-j * h) ** a / sp.factorial(a) for j, h, a in zip(offset, spacings, k, strict=True)))

    indices = (k for k in product(range(degree, -1, -1), repeat=len(spacings)) if sum(k) == degree)
    return {k: sp.Add(*(p * term(offset, k) for offset, p in weights.items())) for k in indices}
