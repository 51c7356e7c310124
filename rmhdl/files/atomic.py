"""Outputs are written whole or not at all."""

import errno
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from stat import S_ISDIR, S_ISREG

from ..errors import InputError, RmhdlError
from ..interrupts import uninterrupted

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a new file beside `path`, which takes its place only if the block succeeds."""
    with _draft(path) as draft, needing_room(path):
        yield draft
        _keep_mode(path, draft)
        draft.replace(path.resolve())


def write_files(directory: Path, texts: Mapping[str, str], remove: Sequence[str] = ()) -> None:
    """Write text files into a directory, and remove others. All of that is done, or none."""
    with ExitStack() as stack:
        drafts = {}
        for name, text in texts.items():
            path = directory / name
            draft = drafts[path.resolve()] = stack.enter_context(_draft(path))
            with needing_room(path):
                draft.write_bytes(text.encode())
            _keep_mode(path, draft)
        _exchange(drafts, [directory / name for name in remove])


def _exchange(drafts: Mapping[Path, Path], unwanted: Sequence[Path]) -> None:
    """The old files leave before a new one comes, so that not even a crash mixes them. The last
    of `drafts` is there whenever any other is."""
    # A lone file is replaced in one step, so that it is never missing.
    old = [*unwanted, *filter(Path.exists, drafts)] if unwanted or len(drafts) > 1 else []
    aside = {path: _hidden_beside(path) for path in old}
    moves = [*aside.items(), *((draft, path) for path, draft in reversed(list(drafts.items())))]
    with uninterrupted():
        with ExitStack() as undo:
            for source, target in moves:
                source.replace(target)
                undo.callback(target.rename, source)
            undo.pop_all()
        for path in aside.values():
            path.unlink()


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    require_writable(path)
    target = path.resolve()
    draft = _hidden_beside(target)
    try:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            draft.touch(mode=0o600 if target.exists() else 0o666, exist_ok=False)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from error
        yield draft
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def _hidden_beside(path: Path) -> Path:
    """A killed command leaves this file behind, so its name says whose it is."""
    return path.with_name(f".rmhdl-{secrets.token_hex(6)}{path.suffix[:16]}")


def _keep_mode(path: Path, draft: Path) -> None:
    if path.exists():
        shutil.copymode(path, draft)


@contextmanager
def needing_room(what: object) -> Iterator[None]:
    """Name `what` if there is no room for it, since the system's own error names no file."""
    try:
        yield
    except OSError as error:
        if error.errno in NO_ROOM:
            raise RmhdlError(f"cannot write {what}: {error.strerror}") from error
        raise


@contextmanager
def scratch_directory() -> Iterator[Path]:
    """Yield a temporary directory for a tool's files."""
    with (
        needing_room(f"temporary files in {tempfile.gettempdir()}, which TMPDIR moves"),
        tempfile.TemporaryDirectory(prefix="rmhdl-") as name,
    ):
        yield Path(name)


def require_writable(path: Path) -> None:
    """Refuse, before any long work, a path where no file can be written."""
    require_directory(path.parent)
    mode = _mode(path)
    if mode is not None and not S_ISREG(mode):
        kind = "a directory" if S_ISDIR(mode) else "not a regular file"
        raise InputError(f"cannot write {path}: it is {kind}")


def require_directory(path: Path) -> None:
    """Refuse, before any long work, a directory into which nothing can be written."""
    nearest = next(place for place in (path, *path.absolute().parents) if _mode(place) is not None)
    if not nearest.is_dir():
        raise InputError(f"cannot write into {path}: {nearest} is not a directory")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write into {path}: no permission")


def _mode(path: Path) -> int | None:
    """Return the mode of what is at a path, or None if nothing is there."""
    try:
        return path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
