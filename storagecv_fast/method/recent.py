"""A cache of the few things last made. Rows share work through these, and no result depends on what they hold."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Recent(Generic[Item]):
    def __init__(self, most: int) -> None:
        self.most, self.items, self._lock = most, dict[Hashable, Item](), threading.RLock()

    def get(self, key: Hashable, make: Callable[[], Item]) -> Item:
        with self._lock:
            self.items[key] = item = self.items.pop(key) if key in self.items else make()
            if len(self.items) > self.most:
                del self.items[next(iter(self.items))]
            return item
