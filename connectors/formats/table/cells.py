"""Cutting a line into cells, and telling what a cell holds."""

import re
from collections import Counter
from enum import IntEnum, auto
from functools import cache

from connectors.formats.clocks.stamps import CLOCK, DATE, STAMP

SPACES = " "  # as a separator: any run of spaces and tabs
ONE_COLUMN = "\x1f"  # as a separator: none

# These patterns serve both Python and polars.
NO_DATA = (
    r"(?i)^(?:|[+-]?(?:nan|inf|infinity|∞)|-?nan\(ind\)|-?1[.,]#(?:inf|ind|qnan|snan)0*"
    r"|na|n/a|n\.a\.|<na>|null|nil|none|missing|no ?data|\\n|-{1,4}|–|—"
    r"|#(?:n/a|nv|na|div/0!|value!|num!|ref!|null!|name\?))$"
)
# A "#" opens a comment unless it opens a spreadsheet's error value.
COMMENT = r"^\s*(?:#|%|//|```)"
NOT_COMMENT = r"(?i)^\s*#(?:(?:n/a|nv|na)\s*(?:$|[,;|\s])|(?:div/0|value|num|ref|null)!|name\?)"

_NO_DATA, _COMMENT, _NOT_COMMENT = map(re.compile, (NO_DATA, COMMENT, NOT_COMMENT))
# Wider than what is read, so that an ill-written number is refused rather than taken for text.
_NUMBER = re.compile(
    r"[-+−(]?(?:\d+|\d{1,3}(?:[.,'\xa0\u202f]\d{3})+|(?=[.,]\d))(?:[.,]\d*)?"
    r"(?:[eEdD][-+−]?\d+)?[-)]?"
)


class CellKind(IntEnum):
    NO_DATA = auto()
    NUMBER = auto()
    STAMP = auto()
    DATE = auto()
    CLOCK = auto()
    TEXT = auto()

    @property
    def is_value(self) -> bool:
        return self not in (CellKind.NO_DATA, CellKind.TEXT)


def kind_of(cell: str) -> CellKind:
    if _NUMBER.fullmatch(cell):
        return CellKind.NUMBER
    if _NO_DATA.match(cell):
        return CellKind.NO_DATA
    forms = ((DATE, CellKind.DATE), (STAMP, CellKind.STAMP), (CLOCK, CellKind.CLOCK))
    return next((kind for form, kind in forms if form.fullmatch(cell)), CellKind.TEXT)


def usual_kind(votes: Counter[CellKind]) -> CellKind:
    values = Counter({kind: count for kind, count in votes.items() if kind.is_value})
    if values and 10 * values.total() >= votes[CellKind.TEXT]:
        return values.most_common(1)[0][0]
    return CellKind.TEXT if votes[CellKind.TEXT] else CellKind.NO_DATA


def to_float(cell: str, decimal: str) -> float | None:
    try:
        return float(cell.replace(decimal, ".").replace("−", "-"))
    except ValueError:
        return None


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line)) and not _NOT_COMMENT.match(line)


@cache
def cell_pattern(separator: str) -> str:
    """Return the pattern of one cell and the separator after it."""
    mark = rf"\x{ord(separator):02x}"
    return rf'(?: *"(?:[^"]|"")*")?[^{mark}]*{mark}'


def split_cells(line: str, separator: str) -> list[str]:
    """Return a line's cells, without padding or quotes."""
    if separator == SPACES:
        line = " ".join(re.findall(r"[^ \t]+", line))
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    cells = (cell[:-1].strip() for cell in re.findall(cell_pattern(separator), line + separator))
    return [re.sub(r'^"(.*)"$', r"\1", cell).replace('""', '"').strip() for cell in cells]


def filled_width(cells: list[str]) -> int:
    """Count the cells up to the last that is not empty."""
    return next((place for place in range(len(cells), 0, -1) if cells[place - 1]), 0)
