"""A model as the text of a model file, which stands alone and reads back as the same model."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any

from derive.language.printer import show
from derive.language.tree import Tree
from derive.model.spec import Lattice, Model, Table


def as_toml(model: Model) -> str:
    sections = {
        "medium": _entries(model.medium),
        "lattice": _lattice(model.lattice) if model.lattice else {},
        "run": _entries(model.run) if model.run else {},
        "walk": _entries(model.walk),
    }
    blocks = [f"title = {_value(model.title)}\n"] if model.title else []
    for name, entries in sections.items():
        if entries or name == "walk":
            blocks.append(f"[{name}]\n" + "".join(f"{key} = {_value(v)}\n" for key, v in entries.items()))
    return "\n".join(blocks)


def _entries(part: Any) -> dict[str, Any]:
    return {f.name: getattr(part, f.name) for f in fields(part) if getattr(part, f.name) != f.default}


def _lattice(lattice: Lattice) -> dict[str, Any]:
    return {axis.name: (axis.low, axis.high) for axis in lattice.axes} | {
        "sites": tuple(axis.sites for axis in lattice.axes),
        "placement": lattice.placement,
        "walls": tuple(axis.walls for axis in lattice.axes),
    }


def _value(value: Any) -> str:
    if isinstance(value, Tree):
        return _value(show(value))
    if isinstance(value, Table):
        return _value(dict(zip(value.axes, value.grid, strict=True)) | {"values": value.values})
    if is_dataclass(value):
        return _value(_entries(value))
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, str | Fraction):
        return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value)
