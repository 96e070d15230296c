"""Writing a file whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

from .aliases import PathLike
from .notices import brief

# Windows refuses to replace a file while a viewer or a virus scanner has it open.
_SECONDS_BEFORE_RETRIES = 0.01, 0.05, 0.25


def check_path_is_first(path: PathLike) -> None:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"the path comes first, and then what to write; got {brief(path)}")


def closed(name: str) -> OSError:
    return OSError(errno.EBADF, "it is closed", name)


def replace_file(draft: Path, target: Path) -> None:
    """Renames a finished draft, so that the new name outlasts a power cut."""
    for wait in _SECONDS_BEFORE_RETRIES:
        with contextlib.suppress(OSError):
            os.replace(draft, target)
            break
        time.sleep(wait)
    else:
        os.replace(draft, target)
    with contextlib.suppress(OSError):  # Windows and some network drives cannot sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextlib.contextmanager
def writing(
    path: PathLike, replace: Callable[[Path, Path], None] = replace_file
) -> Iterator[IO[bytes]]:
    """Opens a stream for a file that changes only once all is written. `-` is standard output.

    The stream is that of a draft beside the file. At the end, `replace` gets the paths of both.
    """
    if os.fspath(path) == "-":
        if sys.stdout is None:
            raise closed("standard output")
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    mode = _mode_of(path)
    if mode is not None and not stat.S_ISREG(mode):  # a pipe or device cannot be replaced
        with open(path, "wb") as stream:
            yield stream
        return
    if mode is not None:  # replacing a file needs no permission to write it, so ask for that
        os.close(os.open(path, os.O_WRONLY))
    target = Path(os.path.realpath(path))
    draft = target.with_name(f"{_draft_prefix(target)}{os.urandom(8).hex()}.tmp")
    # The draft of a private file is private from the start, even where chmod is refused.
    permissions = 0o666 if mode is None else stat.S_IMODE(mode)
    try:
        with open(draft, "xb", opener=partial(os.open, mode=permissions)) as stream:
            if mode is not None:
                with contextlib.suppress(OSError):
                    os.chmod(draft, permissions)  # gives back what the umask took
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        replace(draft, target)
    except OSError as error:
        if error.errno is None or str(error.filename or draft) != str(draft):
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def check_writable(path: PathLike) -> None:
    """Raises the error that `writing` would start with, and changes no file."""
    # Opening and closing a pipe would end the program that reads it.
    if (mode := _mode_of(path)) is None or stat.S_ISREG(mode) or stat.S_ISDIR(mode):
        with writing(path, lambda draft, target: None):
            pass


def delete_drafts(path: PathLike) -> None:
    """Deletes the drafts of this one file, which a process that was killed has left."""
    target = Path(os.path.realpath(path))
    with contextlib.suppress(OSError):
        for draft in target.parent.glob(f"{_draft_prefix(target)}*.tmp"):
            draft.unlink()


def _draft_prefix(target: Path) -> str:
    # It has a hash of the name, since the name itself may be as long as the system allows.
    return f".stepsurf-{zlib.crc32(os.fsencode(target.name)):08x}-"


def _mode_of(path: PathLike) -> int | None:
    """The type and permissions of a file. None means that it is missing, and no other fault."""
    try:
        return os.stat(path).st_mode
    except FileNotFoundError:
        return None
