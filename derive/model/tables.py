"""Measured tables, as spreadsheets and instruments save them."""

from __future__ import annotations

import csv
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from derive.errors import InputError, Place, suggest
from derive.files import read_text
from derive.model.spec import Table

_DELIMITERS = ("\t", ";", ",", "|", " ")
_MAX_LINES_ABOVE_HEADER = 1000
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class _Header:
    line: int
    delimiter: str
    names: tuple[str, ...]


@dataclass(frozen=True)
class _Row:
    cells: tuple[str, ...]
    place: Place


def read_table(path: Path, column: str, axes: Sequence[str]) -> Table:
    """The named column against those of `axes` that the table has. Other columns are ignored."""
    lines = read_text(path).split("\n")
    header = _find_header(lines, _plain_name(column), axes, str(path))
    used = tuple(axis for axis in axes if axis in header.names)
    rows = list(_rows(lines, header, (*used, _plain_name(column)), str(path)))
    _require_one_decimal_mark(rows, header)
    measured: dict[tuple[float, ...], tuple[float, int]] = {}
    for row in rows:
        *position, value = (float(cell.replace(",", ".")) for cell in row.cells)
        earlier, line = measured.setdefault(tuple(position), (value, row.place.line or 0))
        if earlier != value:
            raise InputError(
                f"{_point(used, position)} has {column} = {value:g} here and {earlier:g} on line {line}",
                "Keep one value. For a jump, give two positions close together.",
                row.place,
            )
    return _on_grid(measured, used, str(path))


def _plain_name(cell: str) -> str:
    """A column's name without its case, a comment sign, or a unit or argument in brackets."""
    name = unicodedata.normalize("NFKC", cell).lower().replace("α", "alpha").replace("ω", "omega")
    return re.sub(r"[(\[].*", "", name).strip("#%'\" \t")


def _split(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Rows of cells, each with the number of the line on which it ends."""
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, [cell.strip() for cell in cells]


def _find_header(lines: Sequence[str], column: str, axes: Sequence[str], file: str) -> _Header:
    """The last line above the numbers that names the column and an axis: a title may name them too."""
    found, words = None, []
    for number, line in enumerate(lines[:_MAX_LINES_ABOVE_HEADER], 1):
        cells = [cell for cell in re.split(r"[\s;,|\"]+", line[: csv.field_size_limit()]) if cell]
        if found and cells and 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= len(cells):
            break
        words += [cell for cell in cells if cell.isidentifier()]
        bare = re.sub(r" ?[(\[][^()\[\]]*[)\]]", "", line[: csv.field_size_limit()]).lstrip("#% ")
        for delimiter in _DELIMITERS:
            names = tuple(_plain_name(cell) for _, row in _split([bare], delimiter) for cell in row)
            if column in names and set(axes) & set(names):
                found = _Header(number, delimiter, names)
                break
    if found is None:
        missing = axes[0] if column in map(_plain_name, words) else column
        near = suggest(missing, words[:100])
        remedy = (
            f'Name the columns in a line such as "{axes[0]},{column}", or choose one with column = "...".'
        )
        hint = f" {near}" if near.startswith("Did") else ""
        raise InputError(f"the table has no header with a column '{missing}'", remedy + hint, Place(file, 1))
    return found


def _rows(lines: Sequence[str], header: _Header, wanted: Sequence[str], file: str) -> Iterator[_Row]:
    for name in wanted:
        if header.names.count(name) > 1:
            raise InputError(f"two columns are called '{name}'", "Rename one.", Place(file, header.line))
    try:
        for number, cells in _split(lines[header.line :], header.delimiter):
            place = Place(file, header.line + number)
            if not any(cells) or cells[0].startswith("#") or tuple(map(_plain_name, cells)) == header.names:
                continue
            if number == 1 and not any(map(_NUMBER.fullmatch, cells)) and not re.search(r"\d", cells[0]):
                continue  # A row of units.
            _require_alignment(cells, header, place)
            by_name = dict(zip(header.names, cells, strict=False))
            yield _Row(tuple(_numeral(by_name.get(name, ""), name, place) for name in wanted), place)
    except csv.Error as error:
        raise InputError(
            f"cannot read the table: {error}", "Close every quotation mark.", Place(file)
        ) from None


def _require_alignment(cells: Sequence[str], header: _Header, place: Place) -> None:
    cause = f"the row has {len(cells)} cells, and the header {len(header.names)}"
    if header.delimiter == " " and len(cells) != len(header.names):
        raise InputError(cause, "Separate the columns with commas, or give each a name of one word.", place)
    if any(cells[len(header.names) :]):
        raise InputError(
            cause, "If the numbers have decimal commas, separate the columns with semicolons.", place
        )


def _numeral(cell: str, name: str, place: Place) -> str:
    text = re.sub("[−–]", "-", cell)
    if not text:
        raise InputError(f"the row has no value for {name}", "Fill it in, or remove the row.", place)
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text.replace(",", "."))):
        remedy = "Write a plain number such as 0.75, or remove the row."
        raise InputError(f"{name} is '{cell[:40]}', which is not a finite number", remedy, place)
    return text


def _require_one_decimal_mark(rows: Sequence[_Row], header: _Header) -> None:
    """A comma is a decimal mark only where it cannot be a separator of thousands."""
    commas = [(cell, row.place) for row in rows for cell in row.cells if "," in cell]
    points = [(cell, row.place) for row in rows for cell in row.cells if "." in cell]
    if commas and points:
        (cell, place), (other, _) = commas[0], points[0]
        cause = f"the table has both '{cell}' and '{other}', so its decimal mark is unclear"
        raise InputError(cause, "Use one decimal mark, and no separator of thousands.", place)
    if commas and header.delimiter != ";" and all(_MAY_BE_THOUSANDS.fullmatch(cell) for cell, _ in commas):
        cell, place = commas[0]
        cause = f"the comma in '{cell}' may be a decimal mark or a separator of thousands"
        raise InputError(cause, "Use a decimal point, and no separator of thousands.", place)


def _on_grid(measured: dict[tuple[float, ...], tuple[float, int]], axes: tuple[str, ...], file: str) -> Table:
    grid = tuple(tuple(sorted({position[k] for position in measured})) for k in range(len(axes)))
    for axis, positions in zip(axes, grid, strict=True):
        if len(positions) < 2:
            raise InputError(f"the table has fewer than two values of {axis}", "Add rows.", Place(file))
    for position in product(*grid):
        if position not in measured:
            remedy = f"Give a row for every combination of {' and '.join(axes)}."
            raise InputError(f"the table has no row for {_point(axes, position)}", remedy, Place(file))
    values, lines = zip(*(measured[position] for position in product(*grid)), strict=True)
    return Table(axes, grid, values, file, lines)


def _point(axes: Sequence[str], position: Sequence[float]) -> str:
    return ", ".join(f"{axis} = {value:.12g}" for axis, value in zip(axes, position, strict=True))
