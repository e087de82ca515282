"""A limit on the time of a derivation, since a short formula can ask for endless algebra."""

from __future__ import annotations

import ctypes
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from derive.walks.refusal import Refusal

Result = TypeVar("Result")

#: Of processor time, so that a busy machine refuses no more than an idle one. Real laws take one or two.
MAX_SECONDS = 10.0
_GLANCE = 0.1


class _OutOfTime(BaseException):
    """No `Exception`, so that a rule which gives way on an error does not swallow it."""


def _clock() -> Callable[[], float]:
    """This thread's processor time as another can read it, or else that of the whole process."""
    if hasattr(time, "pthread_getcpuclockid"):
        return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
    return time.process_time


def in_time(work: Callable[[], Result]) -> Result:
    """The result of `work`, which runs in this thread while another watches the clock."""
    worker, clock, finished = ctypes.c_ulong(threading.get_ident()), _clock(), threading.Event()
    deadline = clock() + MAX_SECONDS

    def watch() -> None:
        while not finished.wait(_GLANCE):
            if clock() > deadline:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(_OutOfTime))
                return

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        try:
            watcher.start()
            return work()
        finally:
            finished.set()
            watcher.join()
    except _OutOfTime:
        raise Refusal(
            f"the algebra of this walk takes over {MAX_SECONDS:g} seconds, which is the limit",
            "Write its formulas more simply, with lower powers.",
        ) from None
