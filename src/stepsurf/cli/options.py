"""The options that several commands share."""

import functools
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import IO, Any

import click

from .._base.extras import require
from .._base.notices import brief
from .._base.writing import check_writable
from ..faces import FaceSet
from ..io.arrays import parse_heights, parse_word
from ..io.files import suffix_of
from ..tallies.files import check_is_no_checkpoint

Parser = Callable[[IO[bytes], str, str | None], FaceSet]
# The module that writes each format, and its extra.
_WRITERS = dict.fromkeys([".png", ".svg", ".pdf"], ("matplotlib", "plot"))
_WRITERS[".ply"] = "meshio", "volumes"


def split_list(text: str) -> list[str]:
    """Splits at the commas outside brackets, so that CRootOf(x^3-2, 0) stays whole."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    wrapped = len(parts) == 1 and text[:1] + text[-1:] in ("()", "[]")
    return split_list(text[1:-1]) if wrapped and len(text) < 1000 else parts


def numbers(text: str) -> list[str]:
    return split_list(text.strip())


def integers(text: str) -> tuple[int, ...]:
    try:
        return tuple(map(int, numbers(text)))
    except ValueError:
        raise click.BadParameter(f"{brief(text)} is not a list of integers such as 1,2") from None


def check_output(
    output: str | None, inputs: Iterable[str | None], suffixes: tuple[str, ...]
) -> None:
    """Refuses, before any work is done, a file of results that could not or must not be written."""
    check_file_to_write(output, inputs, suffixes)
    if output is not None:
        check_is_no_checkpoint(output)


def check_file_to_write(
    output: str | None, inputs: Iterable[str | None], suffixes: tuple[str, ...]
) -> None:
    """As `check_output`, but it may be a checkpoint."""
    if output is None or output == "-":
        return
    if any(_is_same_file(output, name) for name in inputs if name is not None):
        raise click.UsageError(f"{output}: the results would replace the input; name another file")
    if (suffix := suffix_of(output)) not in suffixes:
        raise click.UsageError(f"{output}: the extension must be one of {', '.join(suffixes)}")
    if not Path(output).parent.is_dir():
        raise click.UsageError(f"{output}: its folder does not exist")
    if suffix in _WRITERS:
        require(*_WRITERS[suffix])
    check_writable(output)


def _is_same_file(output: str, name: str) -> bool:
    try:
        return os.path.samestat(os.stat(output), os.fstat(0) if name == "-" else os.stat(name))
    except OSError:  # reading or writing that file will say what is wrong
        return False


def check_commas(files: Sequence[str], vector: object) -> None:
    """A vector that is typed with spaces reaches a command as one entry and some files."""
    if files and vector is not None and not os.path.exists(files[0]) and files[0][:1].isdigit():
        raise click.UsageError(
            f"{brief(files[0])} is taken for a file; write a vector with commas and no spaces, "
            "such as 9,4,1"
        )


class _WholeNumber(click.IntRange):
    name = "whole number"  # for the error about text such as 1e5

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return "N"


COUNT, POSITIVE = _WholeNumber(min=0), _WholeNumber(min=1)
threads = click.option("--threads", type=POSITIVE, help="By default, all cores.")
encoding = click.option("--encoding", help="Of text files in a legacy code page, such as cp1250.")
progress = click.option(
    "--progress/--no-progress", default=None, help="By default, shown on a terminal."
)


def of_codings(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options --heights, --word and --alphabet.

    The command gets `parse_faces`, or None without them.
    """

    @click.option("--heights", is_flag=True, help="A file is one array of heights: .npy or text.")
    @click.option("--word", is_flag=True, help="A file is one word: .npy, or a row on each line.")
    @click.option(
        "--alphabet",
        type=numbers,
        help="The letters of the axes, such as 2,3. With two, all the lines are one word.",
    )
    @functools.wraps(command)
    def with_parser(heights: bool, word: bool, alphabet: list[str] | None, **others: Any) -> None:
        if heights and word:
            raise click.UsageError("choose one of --heights and --word")
        if alphabet is not None and not word:
            raise click.UsageError("--alphabet can only be given with --word")
        letters = alphabet and [letter.strip() for letter in alphabet]
        if letters and (len(set(letters) - {""}) < max(len(letters), 2)):
            raise click.UsageError("--alphabet takes different letters between commas, such as 2,3")
        of_word = functools.partial(parse_word, alphabet=letters)
        command(parse_faces=parse_heights if heights else of_word if word else None, **others)

    return with_parser


def of_jobs(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options that `expand` and `recognize` share, which make a `Job`."""
    as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
    output = click.option(
        "-o", "--output", help="Write the results to an .npz, .csv or .tsv file, or to - as CSV."
    )
    return as_json(output(progress(threads(encoding(of_codings(command))))))
