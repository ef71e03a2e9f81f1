"""The one error that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input or settings. The message names the place, and says how to fix it."""


@contextmanager
def errors_about(place: object) -> Iterator[None]:
    """Put the file or key that it is about before any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
