"""Opening files to read, with errors that name the file."""

from __future__ import annotations

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from .._base.aliases import PathLike
from .._base.notices import one_line
from .._base.writing import closed


def display_name(path: PathLike) -> str:
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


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
