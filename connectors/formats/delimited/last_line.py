"""Judging a last line with no line end: a row that is whole, or one that was cut off."""

import re
from typing import Literal

from connectors.formats.delimited.layout import TextLayout
from connectors.formats.table.cells import CellKind, kind_of, to_float
from connectors.table_rules.cells import is_comment, split_cells

_ROWS_TO_SHOW_A_FORMAT = 5
_ROWS_TO_SHOW_A_RANGE = 20

Verdict = Literal["whole", "uncertain", "cut"]


def judge_last_line(line: str, lines_before: list[str], layout: TextLayout) -> Verdict:
    width, cells = len(layout.columns), split_cells(line, layout.separator)
    if not any(cells) or is_comment(line) or line in layout.preamble.values():
        return "whole"
    if len(cells) < width or line.count('"') % 2:
        return "cut"
    if len(cells) > width or layout.kinds[-1] is CellKind.TEXT:
        return "whole"
    if cells[-1] and line.endswith(('"', " ")):
        return "whole"
    rows = [split_cells(text, layout.separator) for text in lines_before]
    above = [row[width - 1] for row in rows if len(row) >= width]
    last = cells[-1]
    if last in above and not kind_of(last).is_value:
        return "whole"
    above = [cell for cell in above if kind_of(cell) is layout.kinds[-1]]
    if layout.kinds[-1] not in (CellKind.NUMBER, CellKind.NO_DATA):
        return "cut" if len(last) < min(map(len, above), default=0) else "whole"
    return _judge_number(last, above, layout.decimal)


def _judge_number(last: str, above: list[str], decimal: str) -> Verdict:
    value = to_float(last, decimal)
    if value is None:
        is_beginning = re.fullmatch(r"[-+−]?(\d*[.,]?\d*([eE][-+]?)?|N|I|IN|#.{0,2})", last)
        return "cut" if is_beginning else "whole"
    if kind_of(last) is CellKind.NO_DATA or not above:
        return "whole"
    tails = {_tail_length(cell) for cell in above}
    if len(above) >= _ROWS_TO_SHOW_A_FORMAT and len(tails) == 1 and tails != {0}:
        return "cut" if _tail_length(last) < tails.pop() else "whole"
    lengths = [len(cell.lstrip("+-")) for cell in above]
    if len(last.lstrip("+-")) >= max(lengths):
        return "whole"
    if last == "0" and not any(cell.startswith("0") for cell in above):
        return "whole"
    # With no fixed format, a cut that matters shows as a number far from the others.
    values = [number for cell in above if (number := to_float(cell, decimal)) is not None]
    if len(values) >= _ROWS_TO_SHOW_A_RANGE:
        low, high = min(values), max(values)
        is_far = not low - (high - low) <= value <= high + (high - low)
        return "cut" if is_far else "uncertain"
    has_lost_exponent = value and "e" not in last.lower() and all("e" in c.lower() for c in above)
    return "cut" if has_lost_exponent else "uncertain"


def _tail_length(number: str) -> int:
    """Count the characters after the whole part, which a fixed format keeps constant."""
    return len(number.lstrip("+-−0123456789"))
