"""The kinds of value in a model file: numbers, formulas, choices and lists."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from numbers import Real
from typing import Any, TypeVar

from derive.errors import InputError, suggest
from derive.language.parser import parse, require_known
from derive.language.tree import Call, Name, Number, Tree, call, free_names, substitute
from derive.model.document import plain
from derive.model.evaluate import evaluate

Choice = TypeVar("Choice", bound=str)

#: Other spellings of the names in a model's formulas.
_NAMES = {"t_0": "t0", "Δt": "dt", "Deltat": "dt", "Delta_t": "dt", "Pi": "pi", "PI": "pi"}


def brief(value: Any) -> str:
    text = "a huge number" if isinstance(value, int) and value.bit_length() > 1000 else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def formula(key: str, value: Any, names: Collection[str]) -> Tree:
    """A number, or a formula in `names`."""
    if not isinstance(value, str):
        exact = Fraction(repr(real(key, value)))
        return call("neg", Number(-exact)) if exact < 0 else Number(exact)
    if plain(value).lstrip("+_") in ("nan", "inf", "infinity"):
        raise InputError(f"{key} is {value.strip()}", f"{key} must be finite.")
    tree = parse(value)
    spellings = {name.upper(): name for name in names if name in ("x", "y", "z")} | _NAMES
    tree = substitute(tree, {old: Name(new) for old, new in spellings.items() if old in free_names(tree)})
    if isinstance(tree, Call) and tree.head == "tuple":
        raise InputError(f"{key} has a comma in {brief(value)}", "Write numbers with a decimal point: 0.8.")
    require_known(tree, names, {})
    return tree


def real(key: str, value: Any) -> float:
    """A finite number, which may be written as a formula such as "2*pi"."""
    if isinstance(value, str):
        result = float(evaluate(formula(key, value, ()), {}))
    elif isinstance(value, Real) and not isinstance(value, bool):
        result = float(value) if not isinstance(value, int) or value.bit_length() < 1000 else math.inf
    else:
        raise InputError(
            f"{key} is {brief(value)}, which is not a number", "Give a number, or a formula in quotes."
        )
    if not math.isfinite(result):
        raise InputError(
            f"{key} is {'NaN (not a number)' if math.isnan(result) else result}", f"{key} must be finite."
        )
    return result


def whole(key: str, value: Any) -> int:
    result = real(key, value)
    if not result.is_integer():
        raise InputError(f"{key} is {result:g}, which is not a whole number", "Round it.")
    return int(result)


def rational(key: str, value: Any) -> Fraction:
    """The simplest fraction that a number stands for, so that "1/3" is exact."""
    result = real(key, value)
    simple = Fraction(result).limit_denominator(10**6)
    return simple if math.isclose(simple, result, rel_tol=4e-16) else Fraction(repr(result))


def choice(kind: str, value: Any, choices: Iterable[Choice]) -> Choice:
    options = list(choices)
    for option in options:
        if plain(value) == option:
            return option
    raise InputError(f"unknown {kind} {brief(value)}", suggest(plain(value), options))


def listed(value: Any) -> list[Any]:
    """A list as it is, and anything else as a list of one."""
    is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    return list(value) if is_list else [value]


def per_axis(key: str, value: Any, dimension: int) -> list[Any]:
    """One value for each axis, from one for all or from a list."""
    values = listed(value)
    if len(values) not in (1, dimension):
        cause = f"{key} has {len(values)} values, but the lattice is in {dimension} dimension(s)"
        raise InputError(cause, "Give one value, or one for each axis.")
    return values * (dimension // len(values))
