"""The compiled walk: many walkers side by side, each of which waits once and jumps once per round.

A walker's random bits depend only on its own counter, so its path is the same in any lane, thread or
machine. Arithmetic and table look-ups are in separate loops, so that the arithmetic is vectorised.
"""

from __future__ import annotations

import numpy as np

from numerics.montecarlo.elementary import GOLDEN, exp, inlined, log, mix, sin_pi, uniform
from numerics.montecarlo.state import LANES, Batch, Lanes, MoveTable, WaitTable

#: Idle lanes walk on, unrecorded, to fill a vector of this many: a scalar remainder would cost more.
_VECTOR = 8


def advance(
    waits: WaitTable, moves: MoveTable, batch: Batch, lanes: Lanes, active: int, entered: int, rounds: int
) -> tuple[int, int]:
    """Run some rounds, and return how many lanes are still active and how many walkers have entered."""
    exponential, v, u = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    order, log_scale = np.empty(LANES), np.empty(LANES)
    knot, outcome = np.empty(LANES, np.uint64), np.empty(LANES, np.uint64)
    while active > 0 and rounds > 0:
        rounds -= 1
        width = (active + _VECTOR - 1) // _VECTOR * _VECTOR
        _draw(lanes.stream, exponential, v, u, width)
        if waits.hazard.size:
            _wait_from_table(waits, lanes, exponential, v, knot, width)
        else:
            _wait_mittag_leffler(waits, lanes, exponential, v, order, log_scale, width)
        _jump(moves, lanes, u, outcome, width)
        if _any_overdue(lanes, active):
            active, entered = _observe(moves, batch, lanes, outcome, active, entered)
    return active, entered


@inlined
def _draw(stream: np.ndarray, exponential: np.ndarray, v: np.ndarray, u: np.ndarray, width: int) -> None:
    """An exponential variate and two uniform ones for each lane."""
    for lane in range(width):
        counter = stream[lane] + GOLDEN
        exponential[lane] = uniform(mix(counter))
        counter += GOLDEN
        v[lane] = uniform(mix(counter))
        counter += GOLDEN
        u[lane] = uniform(mix(counter))
        stream[lane] = counter
    for lane in range(width):
        exponential[lane] = -log(exponential[lane])


@inlined
def _wait_mittag_leffler(
    waits: WaitTable,
    lanes: Lanes,
    exponential: np.ndarray,
    v: np.ndarray,
    order: np.ndarray,
    log_scale: np.ndarray,
    width: int,
) -> None:
    """T = −scale · log U · (sin απ(1 − V) / sin απV)^(1/α), which is equation 5.4 with one fraction."""
    for lane in range(width):
        order[lane] = waits.order[lanes.site[lane]]
        log_scale[lane] = waits.log_scale[lanes.site[lane]]
    for lane in range(width):
        v[lane] = sin_pi(order[lane] * (1 - v[lane])) / sin_pi(order[lane] * v[lane])
    for lane in range(width):
        v[lane] = log_scale[lane] + log(v[lane]) / order[lane]
    for lane in range(width):
        lanes.clock[lane] += exponential[lane] * exp(v[lane])


@inlined
def _wait_from_table(
    waits: WaitTable, lanes: Lanes, exponential: np.ndarray, log_wait: np.ndarray, at: np.ndarray, width: int
) -> None:
    """Invert the cumulative hazard, by a bisection that has no branches and runs in all lanes at once."""
    hazard, knots = waits.hazard, np.uint64(waits.log_age.size)
    for lane in range(width):
        at[lane] = waits.kind[lanes.site[lane]] * knots
    span = waits.log_age.size - 1
    while span > 1:
        half = np.uint64(span // 2)
        for lane in range(width):
            at[lane] += half * np.uint64(hazard[at[lane] + half] < exponential[lane])
        span -= span // 2
    for lane in range(width):
        site, low, high = lanes.site[lane], at[lane], at[lane] + np.uint64(1)
        row = waits.kind[site] * knots
        share = (exponential[lane] - hazard[low]) / (hazard[high] - hazard[low])
        young, old = waits.log_age[low - row], waits.log_age[high - row]
        log_wait[lane] = waits.log_scale[site] + young + share * (old - young)
    for lane in range(width):
        wait = exp(log_wait[lane])
        lanes.clock[lane] += np.ceil(wait) if waits.discrete else wait


@inlined
def _jump(moves: MoveTable, lanes: Lanes, u: np.ndarray, outcome: np.ndarray, width: int) -> None:
    for lane in range(width):
        pick = u[lane] * moves.slots
        slot = np.uint64(lanes.site[lane] * moves.slots + int(pick))
        chosen = slot + slot + np.uint64(pick > moves.cut[slot])
        lanes.site[lane] = moves.target[chosen]
        outcome[lane] = chosen
    for axis in range(moves.laps.shape[1]):
        for lane in range(width):
            lanes.laps[lane, axis] += moves.laps[outcome[lane], axis]


@inlined
def _any_overdue(lanes: Lanes, active: int) -> bool:
    overdue = 0
    for lane in range(active):
        overdue += lanes.clock[lane] > lanes.deadline[lane]
    return overdue > 0


@inlined
def _observe(
    moves: MoveTable, batch: Batch, lanes: Lanes, outcome: np.ndarray, active: int, entered: int
) -> tuple[int, int]:
    """Record each time that a jump has passed, at the position before that jump, and renew the lanes."""
    # Backwards, so that the last lane has been seen to before it fills a vacant one.
    for lane in range(active - 1, -1, -1):
        if lanes.clock[lane] <= lanes.deadline[lane]:
            continue
        walker, due = lanes.walker[lane], lanes.due[lane]
        while due < batch.times.size and batch.times[due] < lanes.clock[lane]:
            batch.site[walker, due] = np.int64(outcome[lane]) // (2 * moves.slots)
            for axis in range(moves.laps.shape[1]):
                batch.laps[walker, due, axis] = lanes.laps[lane, axis] - moves.laps[outcome[lane], axis]
            due += 1
        if due < batch.times.size:
            lanes.due[lane], lanes.deadline[lane] = due, batch.times[due]
        elif entered < batch.origin.size:
            _enter(batch, entered, lanes, lane)
            entered += 1
        else:
            active -= 1
            _move_lane(lanes, active, lane)
    return active, entered


@inlined
def _enter(batch: Batch, walker: int, lanes: Lanes, lane: int) -> None:
    lanes.walker[lane] = walker
    lanes.stream[lane] = batch.stream[walker]
    lanes.site[lane] = batch.origin[walker]
    lanes.clock[lane] = 0.0
    lanes.due[lane] = 0
    lanes.deadline[lane] = batch.times[0]
    for axis in range(lanes.laps.shape[1]):
        lanes.laps[lane, axis] = 0


@inlined
def _move_lane(lanes: Lanes, source: int, lane: int) -> None:
    lanes.walker[lane] = lanes.walker[source]
    lanes.stream[lane] = lanes.stream[source]
    lanes.site[lane] = lanes.site[source]
    lanes.clock[lane] = lanes.clock[source]
    lanes.due[lane] = lanes.due[source]
    lanes.deadline[lane] = lanes.deadline[source]
    for axis in range(lanes.laps.shape[1]):
        lanes.laps[lane, axis] = lanes.laps[source, axis]
