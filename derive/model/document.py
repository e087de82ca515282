"""TOML as people type it, with the line of every key."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from derive.errors import InputError, Place, located, suggest

MAX_NESTING = 20

_TOKEN = re.compile(
    r"""(?P<comment>\#[^\n]*)
      | (?P<string>"{3}[\s\S]*?(?:"{3}|\Z) | '{3}[\s\S]*?(?:'{3}|\Z) | "(?:[^"\\\n]|\\.)*+"? | '[^'\n]*'?)
      | [“„‘](?P<pasted>[^“”„‘’"\n]*+)[”“’"]
      | (?P<word>[^\W\d][\w-]*)
      | \d+ | [ \t]+ | \n+ | [\s\S]""",
    re.VERBOSE,
)
_HEADER = re.compile(r"\s*\[+([^\[\]]*)\]+\s*")
_SPELLINGS = {"α": "alpha", "ω": "omega", "t_0": "t0"}


def plain(word: object) -> str:
    """A key or an option without its case, and with underscores between its words."""
    text = re.sub(r"[\s\-–−]+", "_", unicodedata.normalize("NFKC", str(word)).strip().lower())
    return _SPELLINGS.get(text, text)


def parse_toml(text: str, file: str) -> tuple[dict[str, Any], dict[str, int]]:
    """The data, and the lines of its keys, which are named as "medium.alpha" is."""
    lines = _key_lines(text + "\n", file)
    try:
        return tomllib.loads(_TOKEN.sub(_as_toml, text)), lines
    except ValueError as error:
        cause, line = re.findall(r"(.*?)(?: \(at (?:line (\d+)|end).*)?$", str(error))[0]
        number = int(line) if line else text.rstrip().count("\n") + 1
        written = text.split("\n")[number - 1].strip()[:80]
        cause = f"this is not valid TOML ({cause[:1].lower()}{cause[1:80]}): {written}"
        raise InputError(cause, _remedy(cause, written), Place(file, number)) from None


def _remedy(cause: str, written: str) -> str:
    if "overwrite" in cause or "twice" in cause:
        return "Give each key and each section once."
    if re.search(r"=\s*-?\d+,\d", written):
        return "Write numbers with a decimal point: 0.8."
    if "\\" in written:
        return "Write a path with / or in single quotes, and a formula without backslashes."
    return 'Write key = value, with formulas and names in quotes and numbers in full: alpha = "0.8 + 0.1*x".'


def _as_toml(token: re.Match[str]) -> str:
    if token["pasted"] is not None:
        return f'"{token["pasted"]}"'
    if token["word"] and not token["word"].isascii():
        return plain(token["word"])
    return "-" if token[0] in "−–" else token[0]


def _key_lines(source: str, file: str) -> dict[str, int]:
    lines: dict[str, int] = {}
    statement: list[str] = []
    section, depth, dots, line = "", 0, 0, 1
    for text in (token[0] for token in _TOKEN.finditer(source) if not token["comment"]):
        depth += (text in ("[", "{")) - (text in ("]", "}"))
        dots = 0 if text[0] in ",=\n" else dots + (text == ".")
        if max(depth, dots) > MAX_NESTING:
            raise InputError(
                f"the file nests over {MAX_NESTING} levels deep", "Flatten it.", Place(file, line)
            )
        if text == "=" and statement != ["="]:
            lines.setdefault(f"{section}.{_dotted(''.join(statement))}".lstrip("."), line)
            statement = ["="]
        elif text[0] == "\n" and depth <= 0:
            if header := _HEADER.fullmatch("".join(statement)):
                section = _dotted(header[1])
                lines.setdefault(section, line)
            statement = []
        elif statement != ["="]:
            statement.append(text)
        line += text.count("\n")
    return lines


def _dotted(key: str) -> str:
    return ".".join(plain(part.strip().strip("\"'")) for part in key.split("."))


@dataclass(frozen=True)
class Section:
    """A TOML table under its dotted name, whose keys are found whatever their case."""

    name: str
    entries: Mapping[str, Any]
    file: str
    lines: Mapping[str, int]

    def place(self, key: str = "") -> Place:
        parts = f"{self.name}.{plain(key)}".strip(".").split(".")
        known = (self.lines.get(".".join(parts[:count])) for count in range(len(parts), 0, -1))
        return Place(self.file, next(filter(None, known), None))

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    @contextmanager
    def reading(self, key: str, default: Any = None) -> Iterator[Any]:
        """The value of a key, which is required if it has no default. Errors in the block get its place."""
        with located(self.place(key)):
            if key not in self.entries and default is None:
                raise InputError(f"[{self.name}] has no '{key}'", "Add it.")
            yield self.entries.get(key, default)

    def table(
        self, name: str, data: Any, keys: Sequence[str], homes: Mapping[str, str] | None = None
    ) -> Section:
        """`data` as the table `name` within this one. `homes` says where keys of other tables belong."""
        entries: dict[str, Any] = {}
        inner = Section(f"{self.name}.{plain(name)}".strip("."), entries, self.file, self.lines)
        if not isinstance(data, Mapping):
            raise InputError(f"'{name}' is not a section", f"Begin it with the line [{name}].", inner.place())
        by_plain = {plain(key): key for key in keys}
        for written, value in data.items():
            key = by_plain.get(plain(written))
            if key is None:
                home = (homes or {}).get(plain(written))
                cause = f"unknown key '{written}'" + (f" in [{inner.name}]" if inner.name else "")
                raise InputError(cause, home or suggest(str(written), keys), inner.place(written))
            if key in entries:
                raise InputError(f"'{key}' is given twice", "Give each key once.", inner.place(key))
            entries[key] = value
        return inner
