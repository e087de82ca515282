"""The user's errors, kept apart from bugs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Place:
    """A file, and a line in it where one is known."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class InputError(ValueError):
    """Input that cannot be used: where it is, what is wrong, and how to mend it."""

    def __init__(self, cause: str, remedy: str = "", place: Place | None = None) -> None:
        super().__init__(cause, remedy, place)
        self.cause = cause
        self.remedy = remedy
        self.place = place

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        return where + self.cause + (f"\n  {self.remedy}" if self.remedy else "")


@contextmanager
def located(place: Place | None) -> Iterator[None]:
    """Give `place` to any input error that is raised without one."""
    try:
        yield
    except InputError as error:
        if error.place is None:
            raise InputError(error.cause, error.remedy, place) from None
        raise


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest choice, or else the choices if they are few."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    if 0 < len(by_lower_case) <= 16:
        return f"Use one of: {', '.join(by_lower_case.values())}."
    return ""
