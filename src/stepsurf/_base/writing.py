"""Writing a file whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from .aliases import PathLike


def check_path_is_first(path: PathLike) -> None:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"the path comes first, and then what to write; got {path!r:.60}")


def closed(name: str) -> OSError:
    return OSError(errno.EBADF, "it is closed", name)


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[IO[bytes]]:
    """Opens a stream for a file that changes only once all is written. `-` is standard output."""
    if os.fspath(path) == "-":
        if sys.stdout is None:
            raise closed("standard output")
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or device cannot be replaced
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    if target.exists():  # replacing a file needs no permission to write it, so ask for that
        os.close(os.open(path, os.O_WRONLY))
    draft = target.with_name(f".stepsurf-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            if target.exists():
                os.chmod(draft, stat.S_IMODE(target.stat().st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, os.fspath(draft)):
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
