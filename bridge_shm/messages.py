"""Errors and warnings as Python gives them, with arguments named in place of flags."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from shm import InputError, Notice

_ARGUMENTS = {
    "--as-of": "as_of",
    "--from": "since",
    "--keep-first": "keep_first=True",
    "--out": "path",
    "--rate": "rate",
    "--samples": "samples",
    "--start": "start",
    "--to": "until",
}
# A flag inside a quoted command belongs to that command.
_COMMAND_OR_FLAG = re.compile(r"`shm [^`]*`|(?<![\w-])--[a-z-]+")


class DataWarning(UserWarning):
    """Something in the data or the settings needs attention. `notice` has its code and severity."""

    def __init__(self, notice: Notice) -> None:
        super().__init__(notice)
        self.notice = notice


def warn(notices: Iterable[Notice]) -> None:
    for notice in dict.fromkeys(notices):
        # It is shown at the user's line, which called the function that calls this one.
        warnings.warn(DataWarning(notice), stacklevel=3)


@contextmanager
def naming_arguments() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        text = _COMMAND_OR_FLAG.sub(
            lambda found: f"`{_ARGUMENTS[found[0]]}`" if found[0] in _ARGUMENTS else found[0],
            str(error),
        )
        raise type(error)(text) from None


def raise_on(errors: Sequence[str]) -> None:
    if errors:
        with naming_arguments():
            raise InputError("\n".join(errors))
