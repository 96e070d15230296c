"""What `expand` and `recognize` share: reading files in chunks, and where the results go."""

from __future__ import annotations

import contextlib
import json
import sys
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from json.encoder import encode_basestring_ascii
from typing import Any, NamedTuple

import click

from .._base.arrays import as_int64
from .._base.notices import plural
from ..batches.intake import run_batch
from ..batches.patch_recipes import Stored
from ..batches.patches import Patches
from ..io.faces import as_patches, parse_face_file
from ..io.files import display_name, reading, suffix_of
from ..io.results import SUFFIXES, Rows, write_results
from ..io.surfaces import holds_surfaces, parse_surfaces
from ..surfaces.base import Surface
from ..workers.chunks import CHUNK_WEIGHT, Chunk
from ..workers.runner import Runner
from .options import Parser, check_output
from .output import ColumnPrinter, Progress, all_digits


class Block(NamedTuple):
    """Some items of one input, and the answer for them."""

    file: str
    key: str  # what an item's name is in JSON: "patch" or "line". Empty if it has none
    names: list[str]
    answer: Any
    mirrors: Any = None  # if the items were surfels: the signs by which each was made to point up

    def labels(self) -> list[str]:
        file = display_name(self.file)
        return [f"{file}:{name}" if self.key else file for name in self.names]

    def json_heads(self) -> list[str]:
        """The start of each item's object."""
        head = f'{{"file": {json.dumps(self.file)}, '
        names = map(encode_basestring_ascii, self.names) if self.key == "patch" else self.names
        return [f'{head}"{self.key}": {name}, ' if self.key else head for name in names]


@dataclass
class Job:
    """What `options.of_jobs` says: how files are read, and where the results go."""

    files: tuple[str, ...]
    as_json: bool
    output: str | None
    progress: Progress
    threads: int | None
    encoding: str | None
    parse_faces: Parser | None  # for a word or heights

    def __post_init__(self) -> None:
        if self.as_json and self.output == "-":
            raise click.UsageError("--json and -o - both print to standard output; choose one")
        check_output(self.output, self.files, SUFFIXES)

    @property
    def prints_columns(self) -> bool:
        return not (self.as_json or self.output)

    def blocks(self, file: str, work: Callable[[Chunk], Any], surfaces: bool) -> Iterator[Block]:
        """Yields the answers for a file in order, as at least one block.

        A file of infinite surfaces is taken only if `surfaces` is true.
        """
        lines: deque[str] = deque()

        def noting_lines(found: Iterator[tuple[int, Surface]]) -> Iterator[Surface]:
            for number, surface in found:
                lines.append(str(number))
                yield surface

        items: Patches | Iterator[Surface]
        with reading(file) as stream:
            suffix, mirrors = suffix_of(file), None
            if self.parse_faces:
                items = Patches.from_faces([self.parse_faces(stream, suffix, self.encoding)])
            elif surfaces and holds_surfaces(stream, suffix):
                items = noting_lines(parse_surfaces(stream, self.encoding))
            else:
                content = parse_face_file(stream, suffix, self.encoding)
                items, mirrors = as_patches(content), content.mirrors
            key, total = "line", None
            if isinstance(items, Patches):
                check_has_rows(items.offsets[-1])
                total = len(items)
                key = "patch" if items.names is not None or total > 1 else ""
            done = 0
            unit = "surfaces" if key == "line" else "patches"
            with self.progress.counting(total, unit):
                for (first, chunk, _), answer in self._answers(work, items):
                    done = first + len(chunk)
                    if not isinstance(items, Patches):
                        names = [lines.popleft() for _ in range(len(chunk))]
                    elif items.names is not None:
                        names = list(items.names[first:done])
                    else:
                        names = list(map(str, range(first, done))) if key else [""]
                    self.progress.advance(len(chunk))
                    own = None if mirrors is None else mirrors[first:done]
                    yield Block(file, key, names, answer, own)
            check_has_rows(done)

    def _answers(self, work: Callable[[Chunk], Any], items: Any) -> Iterator[tuple[Chunk, Any]]:
        if not isinstance(items, Patches):
            return run_batch(items, Runner(work, self.threads, starts_small=True))
        # Several kernels read each chunk, so it should stay in the cache.
        runner = Runner(partial(_with_wide_rows, work), self.threads, most_weight=CHUNK_WEIGHT / 4)
        return runner.run_whole(items._made)

    def deliver(self, reports: Iterator[Report], *headings: str, **fields: Any) -> Counter[str]:
        """Prints and writes the results as they come. Returns the sum of their tallies."""
        content, output, tally = ColumnPrinter("input", *headings), self.output, Counter[str]()

        def shown() -> Iterator[Report]:
            for report in reports:
                tally.update(report.tally)
                with self.progress.hidden(), all_digits():
                    if self.as_json:
                        sys.stdout.write("".join(report.json_lines()))
                    elif not output:
                        for row in report.table_rows():
                            content.add(*row)
                    yield report

        failure = None
        with contextlib.ExitStack() as stack:
            stack.callback(content.flush)
            stack.enter_context(contextlib.closing(reports))  # type: ignore[type-var]
            remaining = stack.enter_context(contextlib.closing(shown()))  # type: ignore[type-var]
            try:
                if output:
                    write_results(output, (report.rows for report in remaining), **fields)
            except OSError as error:
                if error.filename != output:
                    raise
                failure = error  # the results are still printed or counted
            deque(remaining, 0)
        if output and output != "-" and not self.as_json:
            counts = ", ".join(f"{count:,} {name}" for name, count in tally.items() if count)
            total = plural(tally.total(), "result")
            done = f"Found {total}" if failure else f"Wrote {total} to {output}"
            print(f"{done}: {counts}" if counts else done)
        if failure:
            raise failure
        return tally


def check_has_rows(count: int) -> None:
    """An empty file is far more often a failed export than a set that was meant to be empty."""
    if not count:
        raise ValueError("it has no rows")


def _with_wide_rows(work: Callable[[Chunk], Any], chunk: Chunk) -> Any:
    """Converts a chunk's rows to int64 once, for all the kernels that read them."""
    part = chunk.items
    rows = as_int64(part.readable_rows(), "the faces")
    return work(chunk._replace(items=Stored(len(part), part.dim, rows, part.offsets)))


class Report(NamedTuple):
    """A block's results in every form. Each is made only if it is wanted."""

    rows: Rows
    json_lines: Callable[[], list[str]]
    table_rows: Callable[[], Any]
    tally: Counter[str]
