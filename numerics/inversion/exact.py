"""A lattice walk's numbers again, from the model's formulas, at mpmath's working precision."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import numpy as np
from mpmath import mp, mpc, mpf

from derive.errors import InputError
from derive.language.tree import Tree, free_names
from derive.model.fields import medium_fields
from derive.model.spec import Field, Model, Table
from derive.model.start import sources
from derive.walks.api import derive_walk
from derive.walks.walk import Walk
from numerics.lattice.grid import Line
from numerics.lattice.walk import LatticeWalk
from numerics.precise import NoValue, evaluate

Values = Mapping[str, Fraction]

_AGREEMENT = 1e-11


@dataclass(frozen=True)
class ExactWalk:
    """As in `LatticeWalk`, with one entry for each site."""

    medium: list[Values]
    scale: list[mpf]
    leave: list[mpf]
    probability: list[list[mpf]]
    start: list[mpf]


def exact_walk(model: Model, rounded: LatticeWalk) -> ExactWalk:
    """The walk whose double-precision form is `rounded`, against which it is checked."""
    walk, grid = derive_walk(model, rounded.law.discrete), rounded.grid
    media = [_medium(model, grid.lines, index) for index in np.ndindex(grid.shape)]
    weights = np.column_stack([grid.landing(move.offset)[1] for move in walk.moves])
    plain = np.array([[value(move.probability, here) for move in walk.moves] for here in media])
    weighted = plain * np.vectorize(lambda weight: _mpf(rational(weight)))(weights)
    if not _agree(weighted / weighted.sum(axis=1, keepdims=True), rounded.probability):
        weighted = plain  # No step made room for the weights of an absorbing wall.
    boost = weighted.sum(axis=1)

    dt = _time_step(model, walk, media, boost, rounded)
    media = [{**here, "dt": fraction(dt)} for here in media]
    leave = [value(walk.leave, here) * more for here, more in zip(media, boost, strict=True)]
    scale = [
        value(walk.law.scale, here) * max(chance, 1) ** (-1 / value(walk.law.order, here))
        for here, chance in zip(media, leave, strict=True)
    ]
    found = ExactWalk(
        media,
        scale,
        [min(chance, mpf(1)) for chance in leave],
        (weighted / boost[:, None]).tolist(),
        _start(model, grid.lines),
    )
    if not rounded.dt:
        orders = (value(walk.law.order, here) for here in media)
        rates = [chance / unit**order for chance, unit, order in zip(found.leave, scale, orders, strict=True)]
        found = replace(found, scale=[mpf(1)] * len(rates), leave=rates)
    for name in ("scale", "leave", "probability", "start"):
        if not _agree(getattr(found, name), getattr(rounded, name)):
            remedy = "Leave out --digits, or put any jump or kink of the start between two cells."
            raise InputError(
                f"the walk's {name} is known to double precision only", remedy, model.place("run")
            )
    return found


def value(formula: Tree, values: Values) -> mpf | mpc:
    """A formula at the working precision."""
    try:
        ball = evaluate(formula, {name: values[name] for name in free_names(formula)}, digits=mp.dps).ball
    except NoValue as reason:
        raise InputError(
            f"a formula has no value to {mp.dps} digits: {reason}", "Leave out --digits."
        ) from None
    real, imaginary = (mpf(tuple(map(int, part.mid().man_exp()))) for part in (ball.real, ball.imag))
    return mpc(real, imaginary) if imaginary else real


def rational(number: float) -> Fraction:
    """What was written to give this double: a simple fraction if one rounds to it, or else its decimal."""
    simple = Fraction(number).limit_denominator(10**5)
    return simple if float(simple) == number else Fraction(repr(float(number)))


def fraction(number: mpf) -> Fraction:
    return int(mp.sign(number)) * int(number.man) * Fraction(2) ** int(number.exp)


def _mpf(number: Fraction) -> mpf:
    return mpf(number.numerator) / number.denominator


def _agree(exact: object, rounded: np.ndarray) -> bool:
    return bool(np.abs(np.array(exact, float) - rounded).max() <= _AGREEMENT * rounded.max())


def _spacing(line: Line) -> Fraction:
    return (rational(line.axis.high) - rational(line.axis.low)) / line.intervals


def _position(line: Line, site: int) -> Fraction:
    return rational(line.axis.low) + (site + Fraction(line.inset)) * _spacing(line)


def _medium(model: Model, lines: tuple[Line, ...], index: tuple[int, ...]) -> Values:
    point = {line.axis.name: _position(line, site) for line, site in zip(lines, index, strict=True)}
    fields = {name: _field_at(field, point) for name, (_, field) in medium_fields(model).items()}
    spacings = {"d" + line.axis.name: _spacing(line) for line in lines}
    tau = 1 / (2 * fields["D"] * sum(spacing**-2 for spacing in spacings.values()))
    return {"alpha": Fraction(1), **point, **fields, **spacings, "tau": tau}


def _field_at(field: Field, point: Values) -> Fraction:
    if not isinstance(field, Table):
        return fraction(value(field, point))
    values = np.reshape([rational(entry) for entry in field.values], [len(grid) for grid in field.grid])
    for axis, positions in zip(field.axes, field.grid, strict=True):
        grid = [rational(position) for position in positions]
        cell = min(max(bisect_left(grid, point[axis]) - 1, 0), len(grid) - 2)
        share = (point[axis] - grid[cell]) / (grid[cell + 1] - grid[cell])
        values = values[cell] * (1 - share) + values[cell + 1] * share
    return Fraction(values)  # type: ignore[call-overload]


def _time_step(model: Model, walk: Walk, media: list[Values], boost: np.ndarray, rounded: LatticeWalk) -> mpf:
    """The least `time_step`, unless that was shortened until leave · boost is 1 at an absorbing wall."""
    dt = min(value(walk.time_step, here) for here in media)
    if not rounded.dt or abs(dt / rounded.dt - 1) < _AGREEMENT:
        return dt
    share = _mpf(model.walk.dt_fraction)

    def excess(log_step: mpf) -> mpf:
        step = {"dt": fraction(mp.exp(log_step))}
        return mp.log(
            max(value(walk.leave, {**here, **step}) * more for here, more in zip(media, boost, strict=True))
        )

    guess = mp.log(rounded.dt / share)
    return share * mp.exp(mp.findroot(excess, (guess, guess + 1e-13), verify=False))


def _start(model: Model, lines: tuple[Line, ...]) -> list[mpf]:
    """Densities are taken at the sites, and a point is shared linearly between two of them."""
    total, mass = mpf(0), np.zeros([line.sites for line in lines], object)
    for source in sources(model):
        for pieces in product(*(_pieces(line, source.at.get(line.axis.name)) for line in lines)):
            sites, positions, shares, kept = zip(*pieces, strict=True)
            point = {line.axis.name: position for line, position in zip(lines, positions, strict=True)}
            amount = value(source.density, point) * _mpf(math.prod(shares, start=Fraction(1)))
            total += amount
            mass[sites] += amount * math.prod(kept)
    return [amount / total for amount in mass.flat]


def _pieces(line: Line, at: float | None) -> list[tuple[int, Fraction, Fraction, int]]:
    """Along one axis: a site, the source's place, the site's share, and the sign with which it is kept."""
    alive = (np.minimum(line.clearance(0), line.clearance(1)) > 0).astype(int).tolist()
    if at is None:
        return [(site, _position(line, site), _spacing(line), alive[site]) for site in range(line.sites)]
    index = (rational(at) - _position(line, 0)) / _spacing(line)
    pieces = []
    for near in (math.floor(index), math.floor(index) + 1):
        site = int(line.fold(np.array(near)))
        image = site != near and line.axis.walls[near > 0] == "absorbing"
        pieces.append((site, rational(at), 1 - abs(index - near), -alive[site] if image else alive[site]))
    return pieces
