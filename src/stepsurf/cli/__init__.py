"""The `stepsurf` command."""

import contextlib
import gc
import io
import os
import sys
import warnings
from typing import Any

import click

from .._base.version import __version__
from .._base.writing import closed
from . import ensembles, expand, making, recognize, volumes
from .output import complain


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="stepsurf")
def commands() -> None:
    """Brun expansions of stepped surfaces, and recognition of digital planes.

    \b
    Example:
      stepsurf generate --normal 76,4,25 --radius 20 | stepsurf expand -
    """


for _command in (
    expand.expand,
    recognize.recognize,
    ensembles.tally,
    ensembles.count,
    making.generate,
    making.substitute,
    making.draw,
    volumes.analyze,
    volumes.segment,
):
    commands.add_command(_command)


class _Closed(io.BytesIO):
    def write(self, data: Any) -> int:
        raise closed("standard output")


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    complain(f"warning: {message}")


def main(arguments: list[str] | None = None) -> int:
    """Runs a command, and returns the exit status. A user's error is printed as one line."""
    if arguments is None:
        gc.freeze()  # searching the imported modules for garbage takes a tenth of a short run
    if sys.stdout is None:  # Python's sign that it is closed
        sys.stdout = io.TextIOWrapper(_Closed(), write_through=True)
    sys.stderr = sys.stderr or io.StringIO()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace", newline="\n")  # as in our files
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            commands.main(arguments, "stepsurf", standalone_mode=False)
            sys.stdout.flush()
        return 0
    except click.exceptions.NoArgsIsHelpError as error:
        with contextlib.suppress(OSError):
            click.echo(error.format_message())
        return 2
    except click.ClickException as error:
        complain(f"error: {error.format_message()}")
        return 2
    except click.Abort:
        complain("interrupted")
        return 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        pass
    except OSError as error:
        complain(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
        )
    except (ValueError, OverflowError, MemoryError, ImportError) as error:
        complain(f"error: {str(error) or 'out of memory'}")
    try:
        sys.stdout.flush()
    except OSError:  # or Python would try again at exit, and print a traceback
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 1
