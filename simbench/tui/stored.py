"""Using the records from the screen. Each use opens the store on a thread of its own."""

from collections.abc import Callable
from typing import TypeVar

from simbench.records.store import Store

Found = TypeVar("Found")


def in_store(work: Callable[[Store], Found]) -> Callable[[], Found]:
    def opened() -> Found:
        with Store() as store:
            return work(store)

    return opened
