"""What a report says, apart from how it looks. Every string is plain text, and never markup."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Literal

from pydantic import JsonValue

from pipelines.assess.reasons import State

# A sign and a word go with each colour, so that state survives a grey print.
_LOOKS: dict[State, JsonValue] = {
    "act": {"sign": "!", "ink": "#B3261E", "tint": "#FBE9E7"},
    "unknown": {"sign": "?", "ink": "#4A5568", "tint": "#E9ECF1"},
    "plan": {"sign": "▲", "ink": "#9A5B00", "tint": "#FFF3DC"},
    "provisional": {"sign": "~", "ink": "#1F5F99", "tint": "#E6F0F9"},
    "ok": {"sign": "✓", "ink": "#1B6E45", "tint": "#E6F4EC"},
}
# Control characters, lone surrogates, and the marks that reverse the direction of what follows.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[1, 2, 3] = 2  # 1 starts a page
    above: str = ""


@dataclass(frozen=True)
class Title:
    text: str
    above: str
    below: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: str = ""
    small: bool = False


@dataclass(frozen=True)
class Banner:
    state: State
    label: str
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Paragraph]


@dataclass(frozen=True)
class Cell:
    text: str
    note: str = ""
    strong: bool = False
    state: State | None = None


@dataclass(frozen=True)
class Column:
    heading: str
    width: float = 1.0
    right: bool = False


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    svg: str | None  # None where there is nothing to draw, and the caption says why


@dataclass(frozen=True)
class Pictures:
    items: Sequence[Picture]
    across: int = 2


@dataclass(frozen=True)
class TableOfContents:
    """The list of the first-level headings, on a new page."""


PageBlock = Title | Heading | Paragraph | Banner | Bullets | Table | Pictures | TableOfContents


@dataclass(frozen=True)
class Layout:
    title: str
    footer: str
    blocks: Sequence[PageBlock]

    def to_json(self) -> dict[str, JsonValue]:
        """Return it as the templates take it."""
        own = {field.name: _plain(getattr(self, field.name)) for field in fields(self)}
        return own | {"looks": dict(_LOOKS.items())}


def figure_columns(*headings: str) -> list[Column]:
    return [Column(heading, right=True) for heading in headings]


def table(columns: Sequence[Column], rows: Iterable[Sequence[Cell | str]]) -> Table:
    cells = [[Cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    return Table(columns, cells)


def facts(rows: Iterable[Sequence[Cell | str]], *widths: float) -> Table:
    return table([Column("", width) for width in widths], rows)


def bullets(items: Iterable[Paragraph | str]) -> Bullets:
    return Bullets([Paragraph(item) if isinstance(item, str) else item for item in items])


def _plain(value: object) -> JsonValue:
    if is_dataclass(value):
        own = {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
        return {"kind": type(value).__name__.lower(), **own}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, str):
        return _UNPRINTABLE.sub(" ", value).replace(" %", "\u00a0%")
    assert value is None or isinstance(value, int | float)
    return value
