"""One interrupt ends the work, and no later one can break off the cleaning up."""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .errors import Interrupted

SIGNALS = [number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP")]
RETRY_SECONDS = 0.05


_children: set[int] = set()
_interrupted = threading.Event()


@contextmanager
def interruptible(*, then_exit: bool = False) -> Iterator[None]:
    """Run a command. Ctrl-C, `timeout` or a dropped terminal ends it with `Interrupted`.

    With `then_exit`, an interrupted process stays deaf and silent for the rest of its life.
    """
    report = sys.unraisablehook

    def report_or_retry(lost: Any) -> None:
        """An interrupt that lands in a finalizer cannot leave it, so it is sent again."""
        if isinstance(lost.exc_value, KeyboardInterrupt):
            threading.Timer(RETRY_SECONDS, _thread.interrupt_main).start()
        elif not _interrupted.is_set():
            report(lost)

    _interrupted.clear()
    with _handling(_interrupt):
        sys.unraisablehook = report_or_retry
        try:
            yield
        except BaseException as error:
            # A library may turn the interrupt into an error of its own.
            if not _interrupted.is_set() and not isinstance(error, KeyboardInterrupt):
                raise
            if then_exit:
                for number in SIGNALS:
                    signal.signal(number, signal.SIG_IGN)
            raise Interrupted("interrupted") from error
        finally:
            if not (then_exit and _interrupted.is_set()):
                sys.unraisablehook = report
                _interrupted.clear()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back interrupts until a short block has ended."""
    held: list[int] = []
    try:
        with _handling(lambda number, _: held.append(number)):
            yield
    finally:
        if held:
            signal.raise_signal(held[0])


@contextmanager
def ended_by_interrupt(pid: int) -> Iterator[None]:
    """Only the main thread sees an interrupt, so a process that another waits for is ended."""
    _children.add(pid)
    try:
        if _interrupted.is_set():
            _end(pid)
        yield
    finally:
        _children.discard(pid)
    if _interrupted.is_set():
        raise KeyboardInterrupt


def _end(pid: int) -> None:
    """End a process. Where the system lists them, end its own too, as a compiler has some."""
    descendants = []
    with suppress(OSError):
        descendants = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    with suppress(OSError):
        os.kill(pid, signal.SIGTERM)
    for descendant in descendants:
        _end(int(descendant))


def _interrupt(*_: object) -> None:
    if not _interrupted.is_set():
        _interrupted.set()
        for pid in list(_children):
            _end(pid)
    elif _is_cleaning_up(sys.exception()):
        return
    raise KeyboardInterrupt


def _is_cleaning_up(error: BaseException | None) -> bool:
    if error is None:
        return False
    is_ending = isinstance(error, KeyboardInterrupt | GeneratorExit)
    return is_ending or _is_cleaning_up(error.__context__)


@contextmanager
def _handling(handler: Callable[[int, Any], None]) -> Iterator[None]:
    """A signal that is ignored, as under `nohup`, stays so."""
    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.getsignal(number) for number in SIGNALS if is_main}
    try:
        for number, old in before.items():
            if old not in (signal.SIG_IGN, None):
                signal.signal(number, handler)
        yield
    finally:
        for number, old in before.items():
            if signal.getsignal(number) is handler:
                signal.signal(number, old)
