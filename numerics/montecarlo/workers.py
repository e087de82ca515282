"""Who does the batches: threads here, or the workers of a Dask cluster."""

from __future__ import annotations

import os
import re
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from threading import Event
from typing import TYPE_CHECKING, Protocol

from derive.errors import InputError
from derive.version import VERSION
from numerics.montecarlo.job import Job
from numerics.montecarlo.tally import Tally

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10

_ADDRESS = re.compile(r"(\w+://)?([\w.-]+|\[[\w:.%]+\]):\d+(/\S*)?")


class Pending(Protocol):
    def result(self, timeout: float | None = None) -> Tally: ...


Submit = Callable[[range], Pending]


@dataclass(frozen=True)
class Workers:
    """A number of cores, and a way to hand them a job, after which its batches can be submitted."""

    cores: int
    take: Callable[[Job], Submit]


@contextmanager
def threads(count: int | None) -> Iterator[Workers]:
    """Threads of this process, by default one for each core that it may use."""
    count = count or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count())
    pool, stop = ThreadPoolExecutor(count or 1), Event()

    def take(job: Job) -> Submit:
        job.walk(range(0))  # Compiles the lanes in this thread, where Ctrl-C is heard.
        return lambda walkers: pool.submit(job.tally, walkers, stop)

    try:
        yield Workers(count or 1, take)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster(scheduler: str | Client) -> Iterator[Workers]:
    """The workers of a Dask scheduler, which repeats any batch that is lost with a worker."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask", "Install vofde with its extra `cluster`.") from None

    def take(job: Job) -> Submit:
        # The result of a task can be made again after a worker dies, which scattered data cannot.
        shared = client.submit(_received, job, VERSION, key=f"vofde-job-{uuid.uuid4().hex}")
        return lambda walkers: client.submit(Job.tally, shared, walkers, pure=False)

    with ExitStack() as stack:
        client = stack.enter_context(_connect(scheduler)) if isinstance(scheduler, str) else scheduler
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError("the scheduler has no workers", "Start some with `dask worker`.") from None
        try:
            yield Workers(sum(client.nthreads().values()), take)
        except (CancelledError, distributed.KilledWorker, ImportError) as error:
            remedy = "See that the cluster is running, and that vofde is installed throughout it."
            raise InputError(f"the cluster gave up the run: {error}", remedy) from None


def _connect(address: str) -> Client:
    from distributed import Client

    remedy = "Give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786."
    # Dask would fill in a missing host or port by itself, and an unset shell variable gives neither.
    if not _ADDRESS.fullmatch(address):
        raise InputError(f"'{address}' is not a host and a port", remedy)
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a scheduler at '{address}': {error}", remedy) from None


def _received(job: Job, version: str) -> Job:
    if version != VERSION:
        raise InputError(f"a worker has vofde {VERSION}, not {version}", "Install one version throughout.")
    return job
