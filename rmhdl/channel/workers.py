"""The work runs in this process, on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any, TypeVar, cast

from ..errors import OptionError, RmhdlError
from ..interrupts import uninterrupted
from ..progress import note

CONNECT_SECONDS = 10
TASKS_AHEAD = 4  # This bound on the waiting tasks of each worker keeps memory flat.

Task = TypeVar("Task")
Answer = TypeVar("Answer")
Pool = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
"""A pool works as `map` does."""


def all_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """The workers are `count` processes here, or those of the Dask scheduler at `scheduler`."""

    count: int = 1
    scheduler: str | None = None

    def stay_here(self, tasks: int) -> bool:
        """Tell whether so many tasks run in this process."""
        is_daemon = (
            multiprocessing.current_process().daemon
        )  # A pool's worker may start no process.
        return self.scheduler is None and (is_daemon or min(self.count, tasks) <= 1)

    def map(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task], total: int
    ) -> Iterator[Answer]:
        """Yield the answers to `total` tasks, in their order."""
        with self.pool(total) as pool:
            yield from pool(function, tasks)

    @contextmanager
    def pool(self, total: int) -> Iterator[Pool]:
        """Keep the workers at hand for about `total` tasks, which may come in many rounds."""
        if self.stay_here(total):
            yield map
            return
        count = min(self.count, total)
        place = _processes(count) if self.scheduler is None else _cluster(self.scheduler)
        with place as (executor, width):

            def answers(
                function: Callable[[Task], Answer], tasks: Iterable[Task]
            ) -> Iterator[Answer]:
                running = deque()
                for task in tasks:
                    running.append(executor.submit(function, task))
                    while len(running) >= TASKS_AHEAD * width():
                        yield running.popleft().result()
                while running:
                    yield running.popleft().result()

            yield answers


_starting = threading.Lock()


class _Process(SpawnProcess):
    """This process does not run the user's script again, so that needs no `__main__` guard."""

    def start(self) -> None:
        with _starting, uninterrupted(), _deaf_children():
            script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
            try:
                super().start()
            finally:
                sys.modules["__main__"] = script


@contextmanager
def _deaf_children() -> Iterator[None]:
    """A child inherits blocked signals, so Ctrl-C cannot reach it while it starts."""
    with ExitStack() as stack:
        if hasattr(signal, "pthread_sigmask"):
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


class _Context(SpawnContext):
    """The context keeps the processes that it makes, since a pool cannot stop one at work."""

    def __init__(self) -> None:
        self.processes: list[_Process] = []

    def Process(self, **arguments: Any) -> _Process:  # pyright: ignore[reportIncompatibleVariableOverride]
        self.processes.append(_Process(**arguments))
        return self.processes[-1]


@contextmanager
def _processes(count: int) -> Iterator[tuple[Executor, Callable[[], int]]]:
    context = _Context()
    try:
        with uninterrupted():
            pool = ProcessPoolExecutor(count, context, _start_worker)
    except OSError as error:
        raise RmhdlError(
            f"cannot write the workers' shared memory: {error.strerror}; use --workers 1"
        ) from error
    try:
        yield pool, lambda: count
    except BrokenExecutor as error:
        raise RmhdlError("a worker process died; if memory ran out, use fewer --workers") from error
    except BaseException:
        with uninterrupted():
            for process in filter(_Process.is_alive, context.processes):
                process.kill()
            # With this end open, the pool would wait for ever for the rest of a broken answer.
            cast(Any, pool)._result_queue._writer.close()
        raise
    finally:
        with uninterrupted():
            pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers an interrupt.
    os.environ.setdefault("NUMBA_NUM_THREADS", "1")
    threading.Thread(target=_die_with_parent, daemon=True).start()


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, Callable[[], int]]]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise OptionError(
            "--scheduler needs Dask: install rmhdl with its `cluster` extra"
        ) from None
    if not address.strip():
        raise OptionError("--scheduler needs an address, such as tcp://HOST:8786")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OptionError(f"no Dask scheduler answers at {address}: {error}") from error
    with client:

        def threads() -> int:  # The scheduler is asked each time, as workers come and go.
            return sum(cast(dict[str, int], client.nthreads()).values())

        if not threads():
            note(f"waiting for a worker to join {address}")
        try:
            yield client.get_executor(pure=False), lambda: threads() or 1
        except (KilledWorker, CancelledError, ImportError, OSError, RuntimeError) as error:
            raise RmhdlError(
                f"the cluster at {address} dropped the work ({error!r}); "
                "its scheduler and workers must stay up, with this version of rmhdl installed"
            ) from error
