"""A process that does the checker's work, and that can be killed when SymPy hangs."""

from __future__ import annotations

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

from derive.errors import InputError

_ROOT = Path(__file__).parents[2]


class Failed(Exception):
    """The work gave no result. The message says why."""


class Worker:
    """One child process, started when it is first needed and again after a time-out."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False

    def start(self) -> None:
        if self._dismissed:
            raise Failed("was cancelled")
        if self._process is None:
            # -P keeps the user's folder off the import path, and a fixed hash seed makes runs alike.
            path = os.pathsep.join(filter(None, [str(_ROOT), os.environ.get("PYTHONPATH")]))
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, "PYTHONHASHSEED": "0", "PYTHONPATH": path, "SYMPY_CACHE_SIZE": "100000"},
            )
            assert self._process.stdout is not None
            pickle.load(self._process.stdout)

    def run(self, seconds: float, task: str, *args: object, **options: object) -> Any:
        """The result of a task, in at most that many seconds after the process has started."""
        self.start()
        process = self._process
        assert process is not None and process.stdin is not None and process.stdout is not None
        late = threading.Event()
        timer = threading.Timer(max(seconds, 0), lambda: (late.set(), process.kill()))  # type: ignore[func-returns-value]
        timer.start()
        try:
            _send(process.stdin, (task, args, options))
            result = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            result = Failed("ran out of time" if late.is_set() else "stopped without a result")
            late.set()
        finally:
            timer.cancel()
            timer.join()
            if late.is_set():
                self.stop()
        if isinstance(result, Exception):
            raise result
        return result

    def dismiss(self) -> None:
        """End the work in hand and take no more. Any thread may call this."""
        self._dismissed = True
        if process := self._process:
            process.kill()

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _listen(requests: SimpleQueue[Any]) -> None:
    """Pass requests on, and end the process with its parent even in the middle of one."""
    with suppress(EOFError):
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    os._exit(0)


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(50_000, 20, 100)  # SymPy makes very many small objects, and few cycles
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    from verify.checker import worker
    from verify.checker.prepare import Unclear, prepare
    from verify.checker.prover.prove import prove
    from verify.checker.witness.search import witness

    tasks: dict[str, Callable[..., object]] = {"prepare": prepare, "prove": prove, "witness": witness}
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    _send(replies, "ready")
    while True:
        task, args, options = requests.get()
        try:
            result = tasks[task](*args, **options)
        except InputError as error:
            result = error
        except Unclear as error:
            result = worker.Failed(f"stopped: {error}")
        except (
            Exception
        ) as error:  # whatever goes wrong in a library, the step is undecided and the run goes on
            result = worker.Failed(f"failed with {type(error).__name__}: {str(error)[:200]}")
        _send(replies, result)


if __name__ == "__main__":
    _serve()
