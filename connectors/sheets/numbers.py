"""Numbers as people write them: with decimal commas, thousands separators and powers of ten."""

import re
from collections import Counter
from collections.abc import Iterable

_POWER = re.compile(r"(?:(?<=\d) ?[x×*·⋅] ?|^)10 ?\^ ?([+-]?\d{1,2})$", re.IGNORECASE)
_NUMBER_LIKE = re.compile(r"[+-]?[.,]?\d[\d.,' ]*(e[+-]?\d+)?", re.IGNORECASE)
# 5,529 is 5529 to some, and 5.529 to others.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class Exact(str):
    """A workbook's number, whose point is a decimal point whatever the text around it uses."""

    __slots__ = ()


def is_number(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(_with_exponent(cell)))


def is_doubtful(cell: str) -> bool:
    """Tell whether the cell's one mark may be a decimal mark or a thousands separator."""
    return not isinstance(cell, Exact) and bool(_EITHER.fullmatch(cell))


def read_number(cell: str, decimal: str) -> float | None:
    """Return None for a cell that is no number with this decimal mark."""
    if not is_number(cell):
        return None
    if isinstance(cell, Exact):
        return float(cell)
    text, thousands = _with_exponent(cell), re.escape("," if decimal == "." else ".")
    whole = rf"\d*|[1-9]\d{{0,2}}([{thousands}' ]\d{{3}})+"
    if not re.fullmatch(rf"[+-]?({whole})({re.escape(decimal)}\d*)?([eE][+-]?\d{{1,3}})?", text):
        return None
    number = float(re.sub(f"[{thousands}' ]", "", text).replace(",", "."))
    return number if abs(number) < 1e100 else None


def shown_decimal(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that most cells need, or None if all read alike or in doubt."""
    votes: Counter[str] = Counter()
    for cell in cells:
        marks = [mark for mark in ".," if read_number(cell, mark) is not None]
        if len(marks) == 1:
            votes[marks[0]] += 1
    return votes.most_common(1)[0][0] if votes else None


def _with_exponent(cell: str) -> str:
    """Write 2 x 10^6 as 2e6."""
    return _POWER.sub(lambda power: f"{'' if power.start() else 1}e{power[1]}", cell)
