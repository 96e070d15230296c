"""Opening files: errors that name the file, and writes that are whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import stat
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from .._base.aliases import PathLike
from .._base.notices import one_line, warn_user


def display_name(path: PathLike) -> str:
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def check_path_is_first(path: PathLike) -> None:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"the path comes first, and then what to write; got {path!r:.60}")


def suffix_of(path: PathLike) -> str:
    name = Path(path).name.lower()
    return ".nii.gz" if name.endswith(".nii.gz") else Path(name).suffix


@contextlib.contextmanager
def naming(path: PathLike, detail: str = "") -> Iterator[None]:
    """Puts the file's name in front of the errors that its content causes."""
    try:
        yield
    except (ValueError, TypeError, OverflowError) as error:
        ours = type(error).__module__.startswith("stepsurf") or type(error) is OverflowError
        raise (type(error) if ours else ValueError)(
            f"{display_name(path)}{detail}: {error}"
        ) from None
    except MemoryError as error:
        cause = f" ({error})" if str(error) else ""
        raise MemoryError(f"{display_name(path)}{detail}: out of memory{cause}") from None


def warn(stream: IO[bytes], message: str) -> None:
    """Warns about the file that is being read, with its name in front."""
    warn_user(f"{getattr(stream, 'name', 'the file')}: {message}")


def closed(name: str) -> OSError:
    return OSError(errno.EBADF, "it is closed", name)


class BadFileError(ValueError):
    """A fault that we found in a file ourselves."""


@contextlib.contextmanager
def foreign_errors(what: str) -> Iterator[None]:
    """Turns whatever another library's reader raises on a damaged file into a `BadFileError`."""
    try:
        yield
    except (BadFileError, MemoryError, ImportError, Warning):
        raise
    except Exception as error:
        # Some errors quote the file, which may be long and hold anything.
        cause = one_line(str(error)[:200]) or type(error).__name__
        raise BadFileError(f"it is damaged, truncated or no {what} file ({cause:.200})") from None


@contextlib.contextmanager
def reading(path: PathLike) -> Iterator[IO[bytes]]:
    """Opens a file as a stream that can seek. `-` is standard input."""
    with naming(path):
        if os.fspath(path) == "-":
            if sys.stdin is None:
                raise closed("standard input")
            yield _in_memory(sys.stdin.buffer, path)
            return
        with open(path, "rb") as stream:
            yield stream if stream.seekable() else _in_memory(stream, path)


def _in_memory(stream: IO[bytes], path: PathLike) -> IO[bytes]:
    copy = io.BytesIO(stream.read())
    copy.name = display_name(path)
    return copy


def bytes_left(stream: IO[bytes]) -> int:
    here = stream.tell()
    end = stream.seek(0, os.SEEK_END)
    stream.seek(here)
    return end - here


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
