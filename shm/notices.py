"""Warnings that come with a result."""

from typing import Literal, Self

Severity = Literal["info", "caution", "unsafe"]


class Notice(str):
    """The text of a warning, with a `code` that never changes and a `severity`.

    The severity is "unsafe" if the result may be too favourable, "caution" if it may be wrong in
    another way or needs attention, and "info" if the notice only says what was done.
    """

    code: str
    severity: Severity

    def __new__(cls, code: str, severity: Severity, text: str) -> Self:
        notice = super().__new__(cls, text)
        notice.code, notice.severity = code, severity
        return notice

    def __reduce__(self) -> tuple[type[Self], tuple[str, Severity, str]]:
        return type(self), (self.code, self.severity, str(self))

    def about(self, place: object, separator: str = ": ") -> "Notice":
        """Return the same warning, with the file, key or detail that it is about put first."""
        return Notice(self.code, self.severity, f"{place}{separator}{self}")
