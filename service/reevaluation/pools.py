"""Where jobs run: in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from drivers.errors import InputError
from service.logs import configure_logs

# An executor, and how many jobs to keep in it.
Pool = tuple[Executor, int]

SILENCE_SECONDS = 30.0


class ClusterLostError(InputError):
    """No job can be expected back."""


@contextmanager
def local_pool(processes: int) -> Iterator[Pool]:
    executor = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _prepare)
    try:
        yield executor, 2 * processes
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def cluster_pool(scheduler: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install gaugeline's `cluster` extra") from None
    try:
        client = Client(scheduler, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    try:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {scheduler} has no workers") from None
        with _Cluster(client, scheduler) as cluster:
            yield cluster, 2 * sum(client.nthreads().values())
    finally:
        with suppress(OSError):
            client.close(timeout=2)


class _Cluster(Executor):
    """Dask's executor, but its jobs fail when the cluster is lost. Dask's own never end."""

    def __init__(self, client: Any, scheduler: str) -> None:
        self._client = client
        self._scheduler = scheduler
        self._executor: Executor = client.get_executor(pure=False)
        self._running: set[Future[Any]] = set()
        self._lost: ClusterLostError | None = None
        self._ended = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        job: Future[Any] = Future()
        self._running.add(job)
        try:
            self._executor.submit(fn, *args, **kwargs).add_done_callback(partial(self._end, job))
        except Exception:
            if self._client.status == "running":
                raise
            self._lose("has gone")
        if self._lost:
            raise self._lost
        return job

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._ended.set()

    def _end(self, job: Future[Any], outcome: Future[Any]) -> None:
        if outcome.cancelled():
            self._lose("has gone, or has cancelled the work")
        else:
            with suppress(InvalidStateError):
                error = outcome.exception()
                job.set_exception(error) if error else job.set_result(outcome.result())
        self._running.discard(job)

    def _watch(self) -> None:
        worked = time.monotonic()
        while not self._lost and not self._ended.wait(1.0):
            try:
                ask = self._client.scheduler.ncores
                if self._client.sync(ask, callback_timeout=SILENCE_SECONDS):
                    worked = time.monotonic()
            except Exception:
                self._lose("no longer answers")
            if time.monotonic() - worked > SILENCE_SECONDS:
                self._lose("has lost all its workers")

    def _lose(self, how: str) -> None:
        self._lost = self._lost or ClusterLostError(
            f"the Dask scheduler at {self._scheduler} {how}. What was revised is kept, and the "
            "same command goes on from there"
        )
        for job in list(self._running):
            with suppress(InvalidStateError):
                job.set_exception(self._lost)


def _prepare() -> None:
    """Log to standard error, leave Ctrl-C to the parent, and end with it."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    configure_logs()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
