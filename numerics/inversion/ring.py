"""The system of a walk between neighbours on a ring, solved by removing every other site.

    (hold[i] + forward[i] + backward[i-1]) φ[i] - forward[i-1] φ[i-1] - backward[i] φ[i+1] = source[i]

`forward[i]` leads from site i to the next and `backward[i]` returns. An interval is a ring whose last
link carries nothing. On fine lattices and at long times `hold` is below the rounding of the diagonal,
so the diagonal is never kept: as in the elimination of Grassmann, Taksar and Heyman, a removed site
hands its hold to its neighbours. Σ hold φ = Σ source then holds to rounding, however small hold is.
"""

from __future__ import annotations

import numpy as np


def solve_ring(hold: np.ndarray, forward: np.ndarray, backward: np.ndarray, source: np.ndarray) -> np.ndarray:
    """φ for each row of `hold`. The other arguments have the same shape, or are one row for all."""
    chain = np.zeros((2, hold.shape[0], hold.shape[1] + 1), complex)
    chain[0, :, :-1], chain[1, :, :-1] = hold, source
    links = np.empty((2, *hold.shape), complex)
    links[0], links[1] = forward, backward
    return _solve_chain(chain, links)[:, :-1]


def _solve_chain(chain: np.ndarray, links: np.ndarray) -> np.ndarray:
    """The ring cut open: `chain` is hold and source at sites 0 to n, of which n is a copy of 0."""
    count = links.shape[-1]
    if count == 1:
        hold, source = chain.sum(axis=-1, keepdims=True)
        return np.repeat(source / hold, 2, axis=-1)

    pairs, odd = count // 2, slice(1, count, 2)
    (from_left, to_left), (to_right, from_right) = links[..., : 2 * pairs : 2], links[..., odd]
    stay = 1 / (chain[0, :, odd] + to_left + to_right)
    hold, source = chain[..., odd] * stay
    from_left, from_right = from_left * stay, from_right * stay

    fewer = np.empty((*chain.shape[:2], count - pairs + 1), complex)
    fewer[..., :-1], fewer[..., -1] = chain[..., :count:2], chain[..., -1]
    fewer[0, :, :pairs] += links[0, :, : 2 * pairs : 2] * hold
    fewer[0, :, 1 : pairs + 1] += links[1, :, odd] * hold
    fewer[1, :, :pairs] += to_left * source
    fewer[1, :, 1 : pairs + 1] += to_right * source
    longer = links[..., ::2].copy()
    longer[0, :, :pairs], longer[1, :, :pairs] = from_left * to_right, from_right * to_left

    kept = _solve_chain(fewer, longer)
    flux = np.empty(chain.shape[1:], complex)
    flux[:, :count:2], flux[:, -1] = kept[:, :-1], kept[:, -1]
    flux[:, odd] = source + from_left * kept[:, :pairs] + from_right * kept[:, 1 : pairs + 1]
    return flux
