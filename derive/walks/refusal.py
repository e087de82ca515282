"""A walk that cannot be derived. The derivation does not know the file, so it names the key at fault."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from derive.errors import InputError
from derive.model.spec import Model


class Refusal(InputError):
    """A fault of the waiting law, unless a subclass names another key."""

    keys: tuple[str, ...] = ("walk.wait", "walk.pmf", "walk.survival", "walk.density")


class BadLeave(Refusal):
    keys = ("walk.leave",)


class BadJumps(Refusal):
    keys = ("walk.jumps",)


@contextmanager
def placed_in(model: Model) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        keys = error.keys if isinstance(error, Refusal) else Refusal.keys
        place = error.place or model.place(next((key for key in keys if key in model.lines), "walk"))
        raise InputError(error.cause, error.remedy, place) from None
