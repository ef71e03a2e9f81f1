"""Reading on in a thread while the caller works on what has been read."""

from collections import deque
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import TypeVar

T = TypeVar("T")


def ahead(items: Generator[T, None, None], depth: int) -> Generator[T, None, None]:
    """Yield the same items, and raise the same error after them, with up to `depth` made early."""
    following = partial(next, items, None)
    with closing(items), ThreadPoolExecutor(1, "shm-read") as thread:
        waiting = deque(thread.submit(following) for _ in range(depth))
        try:
            while (item := waiting.popleft().result()) is not None:
                waiting.append(thread.submit(following))
                yield item
        finally:
            for future in waiting:
                future.cancel()
