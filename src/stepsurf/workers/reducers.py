"""Reducing a batch to one value, in memory that does not grow with the batch."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import chain, islice
from typing import Generic, Protocol, TypeVar

from .chunks import Chunk

Summary = TypeVar("Summary")


class Total(Protocol[Summary]):
    """Merges the summaries of consecutive items, which are added in order."""

    def add(self, summary: Summary) -> object: ...

    def summary(self) -> Summary:
        """The summary of all the items so far. At least one must have been added."""


class Reducer(ABC, Generic[Summary]):
    """A way to summarise items, and a way to merge summaries. It is pickled with each chunk.

    A summary is small however many items it stands for, so a worker can take a long chunk.
    """

    @abstractmethod
    def summaries_of(self, chunk: Chunk) -> Iterator[Summary]:
        """One summary for each of some consecutive parts of a chunk."""

    @abstractmethod
    def new_total(self) -> Total[Summary]: ...

    def __call__(self, chunk: Chunk) -> Summary:
        """What a worker does with a chunk."""
        summaries = self.summaries_of(chunk)
        if len(head := list(islice(summaries, 2))) == 1:
            return head[0]
        total = self.new_total()
        for summary in chain(head, summaries):
            total.add(summary)
        return total.summary()
