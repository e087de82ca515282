"""Writing a result to the kind of file that its extension names."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from derive.errors import InputError, Place
from derive.files import replacing
from derive.model.fields import medium_fields
from derive.model.spec import Model, Table

if TYPE_CHECKING:
    from xarray import Dataset


def require_writable(path: str | Path) -> None:
    """Refuse, before any work is done, a path that `save` could not write to."""
    if (suffix := Path(path).suffix.lower()) not in _WRITERS:
        cause = f"cannot write a '{suffix}' file" if suffix else "the output file has no extension"
        raise InputError(cause, f"End its name with one of {', '.join(_WRITERS)}.", Place(str(path)))
    require_place_for(path)


def require_place_for(path: str | Path) -> None:
    """Refuse a path at which no file can be made."""
    place = Place(str(path))
    target = Path(os.path.realpath(path))
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError("this is not a regular file", "Give the name of a file.", place)
    folder = next((parent for parent in target.parents if os.path.exists(parent)), target.parent)
    if not (os.path.isdir(folder) and os.access(folder, os.W_OK | os.X_OK)):
        raise InputError(f"cannot write inside {folder}", "Choose a folder that you may write to.", place)


def require_apart(path: str | Path, model: Model) -> None:
    """Refuse to write over the model's own file, or over a measured table that it reads."""
    tables = (field.file for _, field in medium_fields(model).values() if isinstance(field, Table))
    for source in (model.file, *tables):
        with suppress(OSError):
            if os.path.samefile(path, source):
                cause = "the model is read from this file, and the output would replace it"
                raise InputError(cause, "Give the output another name.", Place(str(path)))


def save(result: Dataset, path: str | Path) -> None:
    """Write `result` as .csv, .nc, .png, .pdf or .svg, whole or not at all."""
    require_writable(path)
    with replacing(path) as scratch:
        _WRITERS[Path(path).suffix.lower()](result, scratch)


def csv_lines(result: Dataset) -> Iterator[str]:
    """A header, then one line per time and site, with the last axis changing fastest.

    Every number reads back as the same double. A result with `mass_digits` gives those as its mass.
    """
    columns = {name: result[name] for name in ("mass", "density", "stderr") if name in result}
    columns["mass"] = result.get("mass_digits", result["mass"])
    axes = [str(axis) for axis in result["mass"].dims]
    yield ",".join([*axes, *columns]) + "\n"
    times, *places = ([repr(value) for value in result[axis].values.tolist()] for axis in axes)
    for moment, time in enumerate(times):
        values = (map(str, column.values[moment].ravel().tolist()) for column in columns.values())
        for place, *numbers in zip(itertools.product(*places), *values, strict=True):
            yield ",".join([time, *place, *numbers]) + "\n"


def _write_csv(result: Dataset, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(csv_lines(result))


def _write_netcdf(result: Dataset, path: Path) -> None:
    result.to_netcdf(path, engine="h5netcdf")


def _write_picture(result: Dataset, path: Path) -> None:
    from numerics.plots import plot, render

    path.write_bytes(render(plot(result), path.suffix[1:].lower()))


_WRITERS: dict[str, Callable[[Dataset, Path], None]] = {
    ".csv": _write_csv,
    ".nc": _write_netcdf,
    ".png": _write_picture,
    ".pdf": _write_picture,
    ".svg": _write_picture,
}
