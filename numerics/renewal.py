"""The reference solution, from the renewal equations (4.4-4.6). It never forms the kernel.

    Q(i, n) = start(i) δ(n, 0) + Σ_j w(i|j) Σ_{m<n} ψ(j, n - m) Q(j, m)
    P(i, n) = Σ_{m≤n} Ψ(i, n - m) Q(i, m)

Q is the chance of arriving, by a self-jump too. Every term is positive, so rounding stays small. The
cost is steps² for each site.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from numerics.lattice.waits import is_summed, survival
from numerics.lattice.walk import LatticeWalk

_GUARD_DIGITS = 10


def renewal(walk: LatticeWalk, steps: Sequence[int], digits: int | None = None) -> np.ndarray:
    """The mass after each number of steps, with shape (len(steps), sites).

    With `digits` the entries are mpmath numbers, and the walk's doubles are taken as exact.
    """
    parameters, kind = walk.kinds()
    if digits is None:
        table = survival(walk.law, parameters, max(steps))
        return _renew(walk, table[kind], walk.leave[:, None] * walk.probability, steps)

    import mpmath

    with mpmath.workdps(digits + _GUARD_DIGITS):
        exact = np.frompyfunc(mpmath.mpf, 1, 1)
        rows = [
            _precise_survival(walk, {name: column[row] for name, column in parameters.items()}, max(steps))
            for row in range(kind.max() + 1)
        ]
        hop = exact(walk.leave[:, None]) * exact(walk.probability)
        return _renew(walk, np.array(rows, dtype=object)[kind], hop, steps)


def _renew(walk: LatticeWalk, survives: np.ndarray, hop: np.ndarray, steps: Sequence[int]) -> np.ndarray:
    ends = survives[:, :-1] - survives[:, 1:]  # ψ(1), ψ(2), ...
    stay = 1 - hop.sum(axis=1)
    arrivals = np.zeros_like(survives)
    arrivals[:, 0] = walk.start
    for n in range(1, max(steps) + 1):
        ended = (ends[:, :n] * arrivals[:, n - 1 :: -1]).sum(axis=1)
        arriving = np.append(stay * ended, 0)
        np.add.at(arriving, walk.target, hop * ended[:, None])
        arrivals[:, n] = arriving[:-1]
    return np.array([(survives[:, : n + 1] * arrivals[:, n::-1]).sum(axis=1) for n in steps])


def _precise_survival(walk: LatticeWalk, parameters: dict[str, float], last: int) -> list[object]:
    import mpmath
    import sympy

    from derive.symbolic.bridge import to_sympy

    summed = is_summed(walk.law)
    symbols = {name: sympy.Float(float(value), mpmath.mp.dps) for name, value in parameters.items()}
    values = [mpmath.mpf(1)]
    for n in range(1, last + 1):
        term = to_sympy(walk.law.mass if summed else walk.law.survival, {**symbols, "n": sympy.Integer(n)})
        value = mpmath.mpf(term.doit().evalf(mpmath.mp.dps))
        values.append(values[-1] - value if summed else value)
    return values
