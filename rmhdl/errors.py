"""rmhdl raises these errors on purpose. Each carries the exit status of the command line."""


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
