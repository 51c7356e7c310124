"""One interrupt ends the work, and no later one can break off the cleaning up."""

import _thread
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol

from .errors import Interrupted

SIGNALS = [number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP")]
RETRY_SECONDS = 0.05


class Child(Protocol):
    def kill(self) -> None: ...


_children: set[Child] = set()
_interrupted = threading.Event()


@contextmanager
def interruptible() -> Iterator[None]:
    """Run a command. Ctrl-C, `timeout` or a dropped terminal ends it with `Interrupted`."""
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
            if _interrupted.is_set() or isinstance(error, KeyboardInterrupt):
                raise Interrupted("interrupted") from error
            raise
        finally:
            sys.unraisablehook = report
            _interrupted.clear()


def leave_quietly() -> None:
    """Let an interrupted process exit with no more words, whatever signals follow."""
    for number in SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    warnings.simplefilter("ignore")  # Amaranth warns of each part that it had yet to elaborate.
    sys.unraisablehook = lambda _: None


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
def killed_by_interrupt(child: Child) -> Iterator[None]:
    """Only the main thread sees an interrupt, so a process that another waits for is killed."""
    _children.add(child)
    try:
        if _interrupted.is_set():
            child.kill()
        yield
    finally:
        _children.discard(child)


def _interrupt(*_: object) -> None:
    _interrupted.set()
    for child in list(_children):
        child.kill()
    error = sys.exception()
    while error and not isinstance(error, KeyboardInterrupt | GeneratorExit):
        error = error.__context__
    if error is None:  # Otherwise the cleaning up has begun.
        raise KeyboardInterrupt


@contextmanager
def _handling(handler: Callable[[int, Any], None]) -> Iterator[None]:
    """A signal that is ignored, as under `nohup`, stays so."""
    numbers: Sequence[int] = (
        SIGNALS if threading.current_thread() is threading.main_thread() else ()
    )
    with ExitStack() as stack:
        for number in numbers:
            if signal.getsignal(number) not in (signal.SIG_IGN, None):
                stack.callback(signal.signal, number, signal.signal(number, handler))
        yield
