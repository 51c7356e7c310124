"""rmhdl raises these errors on purpose. Each carries the exit status of the command line."""

from collections.abc import Mapping, Set, Sized


class RmhdlError(Exception):
    """A check failed, data was lost, or a tool could not do its job."""

    exit_status = 1


class OptionError(RmhdlError, ValueError):
    """The options describe no code, or one past a stated limit."""

    exit_status = 2


class InputError(RmhdlError, ValueError):
    """A file, message or block is not what the code expects."""

    exit_status = 2


class Interrupted(RmhdlError):
    """Ctrl-C or another signal ended a command."""

    exit_status = 130


class OptionWarning(UserWarning):
    """An option was given that the code ignores."""


def require_list(items: object, expectation: str, article: str = "") -> None:
    """Refuse all but items in an order. A set has a length, and would be taken in any order."""
    if isinstance(items, str | Set | Mapping) or not isinstance(items, Sized):
        raise InputError(f"{expectation}, not {article}{type(items).__name__}")
