"""From a model file to a `Model`."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any, get_args

from derive.errors import InputError
from derive.files import read_text
from derive.language.tree import ZERO
from derive.model import values
from derive.model.checks import check_model
from derive.model.document import Section, parse_toml, plain
from derive.model.laws import ALIASES, LAWS
from derive.model.spec import (
    AXES,
    MAX_SITES,
    Axis,
    Field,
    Jump,
    Lattice,
    Medium,
    Model,
    Placement,
    Rules,
    Run,
    Table,
    Wall,
)
from derive.model.tables import read_table

MAX_TIMES = 100_000
MAX_JUMPS = 1000
MAX_OFFSET = 1000
#: Of an axis, and of its reciprocal. Volumes and Δx⁻² then stay well inside double precision.
MAX_LENGTH = 1e50

KEYS = {
    "medium": ("alpha", "D", "t0", "drift", "omega"),
    "lattice": (*AXES, "sites", "placement", "walls"),
    "run": ("start", "times"),
    "walk": ("wait", "pmf", "survival", "density", "leave", "jumps", "dt_fraction"),
}
_HOMES = {plain(key): f"It belongs under [{name}]." for name, keys in KEYS.items() for key in keys} | {
    "title": "It belongs above the first section.",
    "kappa": "Give D and t0: kappa = D * t0^(-alpha).",
    "dt": "The walk fixes the time step. For a smaller one, set dt_fraction under [walk].",
}
_FORMULA_NAMES = {
    "pmf": ("n", "alpha", "omega"),
    "survival": ("n", "alpha", "omega"),
    "density": ("t", "alpha", "omega", "t0", "dt", "tau"),
    "leave": ("alpha", "omega", "D", "t0", "dt", "tau", *AXES),
}

ModelLike = Model | str | os.PathLike[str] | Mapping[str, Any]


def load_model(source: str | os.PathLike[str] | Mapping[str, Any]) -> Model:
    """Read a model from a TOML file, or from a mapping with the same sections and keys."""
    if isinstance(source, Mapping):
        return _model(source, "model", {}, Path())
    file = os.fspath(source)
    data, lines = parse_toml(read_text(file), file)
    return _model(data, file, lines, Path(file).parent)


def as_model(model: ModelLike) -> Model:
    return model if isinstance(model, Model) else load_model(model)


def _model(data: Mapping[str, Any], file: str, lines: Mapping[str, int], folder: Path) -> Model:
    top = Section("", {}, file, lines).table("", data, ("title", *KEYS), _HOMES)
    if not top.entries:
        raise InputError("the model is empty", 'Begin with [walk] and wait = "sibuya".', top.place())
    parts = {name: top.table(name, top.entries.get(name, {}), keys, _HOMES) for name, keys in KEYS.items()}
    lattice = _lattice(parts["lattice"]) if parts["lattice"].entries else None
    axes = AXES[: len(lattice.axes)] if lattice else AXES
    model = Model(
        title=" ".join(str(top.entries.get("title", "")).split()),
        medium=_medium(parts["medium"], axes, folder),
        lattice=lattice,
        run=_run(parts["run"], axes) if parts["run"].entries else None,
        walk=_rules(parts["walk"]),
        file=file,
        lines=lines,
    )
    check_model(model)
    return model


def _medium(section: Section, axes: tuple[str, ...], folder: Path) -> Medium:
    def field(key: str, value: Any) -> Field:
        if isinstance(value, Mapping):
            return _table(section.table(key, value, ("table", "column", "values", *axes)), key, axes, folder)
        if isinstance(value, str) and value.lower().endswith((".csv", ".tsv", ".txt")):
            raise InputError(f"{key} names a file", f'Write {key} = {{ table = "{value}" }}.')
        return values.formula(key, value, axes)

    fields: dict[str, Any] = {}
    for key in section.entries:
        with section.reading(key) as value:
            if key == "drift":
                drift = tuple(field(key, part) for part in values.listed(value))
                fields[key] = drift if any(part != ZERO for part in drift) else ()
            else:
                fields[key] = field(key, value)
    return Medium(**fields)


def _table(section: Section, key: str, axes: tuple[str, ...], folder: Path) -> Table:
    """A table in a file, or written out as lists of positions and values."""
    if "values" not in section:
        with section.reading("table") as name:
            path = folder / str(name).replace("\\", "/")
            if not os.path.isfile(path):
                raise InputError(f"there is no table {path}", "Give its path from the model file's folder.")
        return read_table(path, str(section.entries.get("column", key)), axes)
    used = tuple(axis for axis in axes if axis in section)
    *grid, numbers = (
        tuple(values.real(name, item) for item in values.listed(section.entries[name]))
        for name in (*used, "values")
    )
    if not grid or any(len(axis) < 2 or any(a >= b for a, b in pairwise(axis)) for axis in grid):
        raise InputError(f"the positions for {key} do not increase", "Give x = [...] in increasing order.")
    if len(numbers) != (count := math.prod(map(len, grid))):
        raise InputError(f"{key} has {len(numbers)} values for {count} positions", "Give one for each.")
    return Table(used, tuple(grid), numbers, f"the table of {key}")


def _lattice(section: Section) -> Lattice:
    names = AXES[: max((count for count, axis in enumerate(AXES, 1) if axis in section), default=1)]
    ends = [_interval(section, name) for name in names]
    with section.reading("placement", "cells") as value:
        placement = values.choice("placement", value, get_args(Placement))
    with section.reading("sites") as value:
        sites = [values.whole("sites", count) for count in values.per_axis("sites", value, len(names))]
        if min(sites) < 2:
            raise InputError(f"sites is {min(sites)}", "Each axis needs at least 2 sites.")
        if math.prod(sites) > MAX_SITES:
            count = " × ".join(f"{count:.15g}" for count in sites)
            raise InputError(f"{count} sites are over the limit of {MAX_SITES:,}", "Use fewer sites.")
    walls = _walls(section, names)
    return Lattice(tuple(Axis(a, *ends[k], sites[k], walls[k]) for k, a in enumerate(names)), placement)


def _interval(section: Section, name: str) -> tuple[float, float]:
    with section.reading(name) as value:
        ends = [values.real(name, end) for end in values.listed(value)]
        if len(ends) != 2 or not 0 < ends[1] - ends[0] < math.inf:
            remedy = f"Give the lower end and then the upper end, as in {name} = [0, 1]."
            raise InputError(f"{name} = {values.brief(value)} is not an interval", remedy)
        if not 1 / MAX_LENGTH <= (length := ends[1] - ends[0]) <= MAX_LENGTH:
            cause = f"the length {length:g} is outside the limits of {1 / MAX_LENGTH:g} and {MAX_LENGTH:g}"
            raise InputError(cause, "Choose a unit of length nearer to the size of the domain.")
    return ends[0], ends[1]


def _walls(section: Section, names: tuple[str, ...]) -> list[tuple[Wall, Wall]]:
    """One wall for all sides, a list by axis or by side, or a table by axis."""
    with section.reading("walls", "reflecting") as value:
        if isinstance(value, Mapping):
            by_axis = section.table("walls", value, names).entries
            value = [by_axis.get(name, "reflecting") for name in names]
        elif len(sides := values.listed(value)) == 2 * len(names):
            value = [sides[k : k + 2] for k in range(0, len(sides), 2)]
        return [_wall_pair(pair) for pair in values.per_axis("walls", value, len(names))]


def _wall_pair(value: Any) -> tuple[Wall, Wall]:
    walls = [values.choice("wall", wall, get_args(Wall)) for wall in values.listed(value)]
    if len(walls) not in (1, 2):
        raise InputError(f"an axis has {len(walls)} walls", "Give the lower wall and the upper wall.")
    if (walls[0] == "periodic") != (walls[-1] == "periodic"):
        raise InputError("only one side of an axis is periodic", "Make both sides periodic, or neither.")
    return walls[0], walls[-1]


def _run(section: Section, axes: tuple[str, ...]) -> Run:
    with section.reading("start") as value:
        start = values.formula("start", value, axes)
    with section.reading("times") as value:
        if not 0 < len(written := values.listed(value)) <= MAX_TIMES:
            raise InputError(f"there are {len(written)} times", f"Give from 1 to {MAX_TIMES:,} times.")
        times = sorted(values.real("a time", time) + 0.0 for time in written)
        if times[0] < 0:
            raise InputError(f"the time {times[0]:.12g} is negative", "A run starts at time 0.")
        if twice := [a for a, b in pairwise(times) if a == b]:
            remedy = "Give each time once, and write numbers with a decimal point."
            raise InputError(f"the time {twice[0]:.12g} is given twice", remedy)
    return Run(start, tuple(times))


def _rules(section: Section) -> Rules:
    laws = [key for key in section.entries if key in ("wait", "pmf", "survival", "density")]
    if len(laws) > 1:
        cause = f"'{laws[0]}' and '{laws[1]}' both give the waiting law"
        raise InputError(cause, "Keep one of them.", section.place(laws[1]))
    rules: dict[str, Any] = {}
    for key in section.entries:
        with section.reading(key) as value:
            if key == "wait":
                rules[key] = values.choice("law", ALIASES.get(plain(value), value), LAWS)
            elif key == "jumps":
                rules[key] = _jumps(section, value)
            elif key == "dt_fraction":
                rules[key] = values.rational(key, value)
                if not 0 < rules[key] <= 1:
                    raise InputError(f"{key} is {float(rules[key]):g}", f"{key} must be in (0, 1].")
            else:
                rules[key] = values.formula(key, value, _FORMULA_NAMES[key])
    return Rules(**rules)


def _jumps(section: Section, value: Any) -> tuple[Jump, ...]:
    if len(entries := values.listed(value)) > MAX_JUMPS:
        raise InputError(f"there are over {MAX_JUMPS:,} jumps", "Give fewer.")
    jumps = sorted((_jump(section, entry) for entry in entries), key=lambda jump: jump.offset)
    if len({len(jump.offset) for jump in jumps}) > 1:
        raise InputError("the offsets have different lengths", "Give each offset one number for each axis.")
    if twice := [a.offset for a, b in pairwise(jumps) if a.offset == b.offset]:
        raise InputError(f"the offset {list(twice[0])} is given twice", "Give each offset once.")
    total = sum((jump.probability for jump in jumps), Fraction(0))
    if abs(total - 1) > 1e-14:
        remedy = 'They must sum to 1. Write a fraction in quotes, as in "1/3".'
        raise InputError(f"the probabilities of the jumps sum to {float(total):.15g}", remedy)
    if not any(any(jump.offset) and jump.probability for jump in jumps):
        raise InputError("no jump leaves the site", "Add an offset that is not 0.")
    return tuple(Jump(jump.offset, jump.probability / total) for jump in jumps if jump.probability)


def _jump(section: Section, entry: Any) -> Jump:
    if not isinstance(entry, Mapping):
        remedy = "Write jumps = [{ offset = -1, probability = 0.5 }, { offset = 1, probability = 0.5 }]."
        raise InputError(f"{values.brief(entry)} is not a jump", remedy)
    jump = section.table("jumps", entry, ("offset", "probability"))
    with jump.reading("offset") as value:
        offset = tuple(values.whole("offset", step) for step in values.listed(value))
        if not 1 <= len(offset) <= len(AXES) or max(map(abs, offset)) > MAX_OFFSET:
            remedy = f"Give one number for each axis, of size {MAX_OFFSET:,} at most."
            raise InputError(f"the offset {values.brief(value)} cannot be used", remedy)
    with jump.reading("probability") as value:
        probability = values.rational("probability", value)
        if not 0 <= probability <= 1:
            raise InputError(f"a jump has the probability {float(probability):g}", "It must be in [0, 1].")
    return Jump(offset, probability)
