"""Reducing a batch to one value, in memory that does not grow with the batch."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Generic, Protocol, TypeVar

from .._base.arrays import Floats
from .._kernels.runtime import check_interrupt
from .chunks import Chunk, chunks_of_task
from .recipes import Recipe

Summary = TypeVar("Summary")


class Total(Protocol[Summary]):
    """Merges the summaries of consecutive chunks, which are added in order."""

    def add(self, summary: Summary) -> object: ...

    def summary(self) -> Summary:
        """That of all the chunks so far. There must have been one."""


class Reducer(ABC, Generic[Summary]):
    """A way to summarise a chunk, and a way to merge summaries. It is pickled with each task.

    A summary is small however many items it stands for, so a worker can take a long task.
    """

    @abstractmethod
    def summary_of(self, chunk: Chunk) -> Summary: ...

    @abstractmethod
    def new_total(self) -> Total[Summary]: ...

    def costs_of(self, recipe: Recipe) -> Floats:
        return recipe.costs()

    def __call__(self, task: Chunk) -> Summary:
        """What a worker does with a task."""
        total = self.new_total()
        for chunk in chunks_of_task(task, self.costs_of):
            if len(chunk.items) == len(task.items):
                return self.summary_of(chunk)
            check_interrupt()
            total.add(self.summary_of(chunk))
        return total.summary()
