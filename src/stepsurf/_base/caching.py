"""Properties that are computed on first use, with no lock."""

import functools
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property as cached_property

    computed_once = property
else:

    class cached_property(functools.cached_property):
        """As in Python 3.12: two threads may both compute it, and the first value stays.

        Python 3.11 holds one lock for all instances meanwhile. A process that is forked then would
        wait for that lock for ever.
        """

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))

    def computed_once(compute: Any) -> property:
        """As `cached_property`, but it cannot be set."""
        name = compute.__name__

        def read(owner: Any) -> Any:
            values = vars(owner)
            return values[name] if name in values else values.setdefault(name, compute(owner))

        return property(functools.update_wrapper(read, compute))
