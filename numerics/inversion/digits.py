"""A walk on a small lattice to any number of digits, in mpmath.

The trapezoid rule on the line Re s = A/t, with the spacing π/t, is an alternating series:

    P(t) + e^(-2A) P(3t) + ... = e^A/t · Σ (-1)^k Re P̂((A + iπk)/t),    the term k = 0 halved.

In discrete time it ends at k = t. Terms are added one by one up to the last frequency that may ring,
and the rest is summed by the acceleration of Cohen, Rodriguez Villegas and Zagier.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

import numpy as np
from mpmath import mp, mpc, mpf

from derive.errors import InputError
from derive.language.tree import INFINITY, ONE, ZERO, Name, Tree, call, free_names, substitute
from derive.model.spec import Model
from numerics.cost import Cost, require_affordable
from numerics.inversion.exact import ExactWalk, exact_walk, fraction, rational, value
from numerics.inversion.lattice import Inversion
from numerics.inversion.problem import Estimate
from numerics.lattice.walk import LatticeWalk
from numerics.progress import progress_bar

MAX_SITES = 2_500
#: Digits beyond those asked for, to which the series is summed.
_GUARD = 4
#: Accelerated terms for each digit: one gains log10(3 + √8) digits, and e^A takes a third of them.
_TERMS_PER_DIGIT = 2.1

Term = Callable[[int], np.ndarray]


def solve_to_digits(
    model: Model, walk: LatticeWalk, digits: int, force: bool, progress: bool
) -> tuple[Estimate, np.ndarray]:
    """The mass in double precision, and as text with `digits` decimal places, the last one within 1."""
    if walk.grid.size > MAX_SITES and not force:
        cause = f"--digits is for lattices of up to {MAX_SITES:,} sites, and this has {walk.grid.size:,}"
        raise InputError(cause, "Use fewer sites, or pass --force.", model.place("lattice.sites"))
    inversion, goal = Inversion(walk, force), digits + _GUARD
    times = walk.steps if walk.law.discrete else walk.times
    plain, fast = inversion.ringing() / np.pi, 10 + math.ceil(_TERMS_PER_DIGIT * goal)
    # The diagonal 1 + h hides as many digits as the number of jumps has.
    hidden = max(0, math.ceil(math.log10(max(inversion.most_jumps(), 1))))
    with mp.workdps(3 * goal // 2 + hidden + 15):
        system = _System(walk, exact_walk(model, walk), _survival_transform(walk))
        nodes = sum(min(2 * (plain * t + fast), t) if walk.law.discrete else plain * t + fast for t in times)
        began = time.process_time()
        system.transform(mpc(goal, 1) / (max(times) or 1))
        cost = Cost(nodes * (time.process_time() - began))
        require_affordable(cost, f"solving to {digits} digits", "Use fewer digits or sites.", force=force)
        with progress_bar("Inverting", nodes, progress) as advance:
            rows = [_at(system, t, math.ceil(plain * t), fast, goal, advance) for t in times]
        mass, error = np.array([row for row, _ in rows]), np.array([error for _, error in rows], float)
        text = np.array([[_decimal(entry, digits) for entry in row] for row in mass], object)
    return Estimate(np.maximum(mass.astype(float), 0), error), text


@dataclass(frozen=True, eq=False)
class _System:
    walk: LatticeWalk
    exact: ExactWalk
    survival: Tree

    def transform(self, s: mpc) -> np.ndarray:
        """P̂(s) at every site."""
        discrete, exact = self.walk.law.discrete, self.exact
        names = sorted(free_names(self.survival) - {"re w", "im w"})

        @cache
        def odds(scale: mpf, *parameters: object) -> mpc:
            w = s * scale
            point = dict(zip(names, parameters, strict=True)) | {
                "re w": fraction(w.real),
                "im w": fraction(w.imag),
            }
            waiting = (-mp.expm1(-w) if discrete else w) * value(self.survival, point)  # type: ignore[arg-type]
            return waiting / (1 - waiting)

        holding = [
            odds(mpf(1) if discrete else scale, *(here[name] for name in names)) / leave
            for here, scale, leave in zip(exact.medium, exact.scale, exact.leave, strict=True)
        ]
        rows = [{site: 1 + hold} for site, hold in enumerate(holding)]
        for site, (targets, chances) in enumerate(
            zip(self.walk.target.tolist(), exact.probability, strict=True)
        ):
            for target, chance in zip(targets, chances, strict=True):
                if target < len(rows):
                    rows[target][site] = rows[target].get(site, 0) - chance
        return np.multiply(holding, _eliminate(rows, list(exact.start))) / (-mp.expm1(-s) if discrete else s)


def _survival_transform(walk: LatticeWalk) -> Tree:
    """Ψ̂ in the real and imaginary parts of its variable."""
    law, w = walk.law, Name("w")
    kernel = call("exp", call("neg", call("*", w, index := Name("n" if law.discrete else "t"))))
    written = call(
        "sum" if law.discrete else "integral", call("*", law.survival, kernel), index, ZERO, INFINITY
    )
    point = call("+", Name("re w"), call("*", Name("im w"), call("sqrt", call("neg", ONE))))
    return substitute(law.transform or written, {"w": point})


def _eliminate(rows: list[dict[int, mpc]], right: list[mpc]) -> list[mpc]:
    """Sparse Gaussian elimination, with no pivoting: for Re s > 0 the diagonal dominates each column."""
    for index, row in enumerate(rows):
        while (column := min(row)) < index:
            factor = row.pop(column) / rows[column][column]
            right[index] -= factor * right[column]
            for other, entry in rows[column].items():
                if other > column:
                    row[other] = row.get(other, 0) - factor * entry
    for index, row in reversed(list(enumerate(rows))):
        known = mp.fdot((entry, right[other]) for other, entry in row.items() if other > index)
        right[index] = (right[index] - known) / row[index]
    return right


def _at(
    system: _System, t: float, plain: int, fast: int, goal: int, advance: Callable[[float], None]
) -> tuple[np.ndarray, mpf]:
    """The mass at one time. More terms are taken until dropping some of them changes nothing."""
    if t == 0:
        return np.array(system.exact.start), mpf(0)
    steps = int(t) if system.walk.law.discrete else None
    span = mpf(steps or rational(t).numerator) / (1 if steps else rational(t).denominator)
    shift, wanted = goal * mp.ln10 / 2, mpf(10) ** -goal

    @cache
    def term(k: int) -> np.ndarray:
        advance(1)
        real = np.array([entry.real for entry in system.transform(mpc(shift, mp.pi * k) / span)])
        return real * ((-1) ** k * mp.exp(shift) / span / (2 if k in (0, steps) else 1))

    def total(count: int) -> np.ndarray:
        if steps is None:
            return _alternating(term, plain + 1, count)
        if steps <= 2 * (plain + count):
            return sum(map(term, range(1, steps + 1)), term(0))
        # The terms are smooth between the two ends, and z = -1 may hold a pole of its own.
        return _alternating(term, plain + 1, count) + _alternating(lambda k: term(steps - k), 1, count)

    for count in (fast, 2 * fast, 4 * fast, 8 * fast):
        mass = total(count)
        if (change := max(abs(mass - total(count - 6)))) <= wanted:
            return mass, change + wanted
    raise InputError(
        f"the series for {goal - _GUARD} digits does not settle", "Ask for fewer, or for a later time."
    )


def _alternating(term: Term, plain: int, count: int) -> np.ndarray:
    """The sum of an alternating series, from its first `plain` terms as they are and `count` more."""
    weights: Sequence[mpf] = [*[mpf(1)] * plain, *_acceleration(count)]
    return np.sum([term(k) * weight for k, weight in enumerate(weights)], axis=0)


def _acceleration(count: int) -> list[mpf]:
    """The tail sums of the coefficients of the Chebyshev polynomial T_count(1 + 2x), over their total."""
    coefficients = [mpf(1)]
    for k in range(count):
        coefficients.append(coefficients[-1] * 2 * (count + k) * (count - k) / ((2 * k + 1) * (k + 1)))
    tails = np.cumsum(coefficients[::-1])[::-1]
    return list(tails[1:] / tails[0])


def _decimal(number: mpf, places: int) -> str:
    scaled = Decimal(max(0, int(mp.nint(number * mpf(10) ** places))))
    return f"{Decimal((0, scaled.as_tuple().digits, -places)):f}"
