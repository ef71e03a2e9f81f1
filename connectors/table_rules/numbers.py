"""Numbers as people write them: with decimal commas, thousands separators and powers of ten."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

OTHER_MARK = {".": ",", ",": "."}
# Thousands are in threes, with one separator throughout, and never before an E.
_NUMBERS = {
    mark: re.compile(
        rf"([+-]? ?(?=[{mark}]?\d)(?:\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\2\d{{3}})*(?!.*e))"
        rf"(?:[{mark}]\d*)?)(?:(?:e| ?[x×*·⋅] ?10 ?\^ ?)([+-]?\d+))?",
        re.IGNORECASE,
    )
    for mark, other in OTHER_MARK.items()
}
AMBIGUOUS = r"^[-+−]? ?[1-9]\d{0,2}[.,]\d{3}$"  # for both Python and polars
_SUPERSCRIPT = re.compile("(?<=[0-9])(?=[⁻⁰¹²³⁴-⁹])")
_PLAIN = str.maketrans({"−": "-", "–": "-", "—": "-", "\u2019": "'", "\u200b": "", "\ufeff": ""})


class Exact(str):
    """A workbook's number, whose point is a decimal point whatever the text around it uses."""

    __slots__ = ()


def plain_text(text: str) -> str:
    """Return the text with plain minus signs, spaces and apostrophes, and with 10⁷ as 10^7."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", _SUPERSCRIPT.sub("^", text)).translate(_PLAIN)


def is_ambiguous(cell: str) -> bool:
    """Tell whether the cell is like 5,529, which is 5529 to some, and 5.529 to others."""
    return not isinstance(cell, Exact) and bool(re.match(AMBIGUOUS, cell))


def read_number(cell: str, decimal: str | None = None) -> float | None:
    """Return the cell's number, or None. With no decimal mark given, it must have one meaning."""
    if isinstance(cell, Exact):
        return float(cell)
    if decimal is None:
        meanings = {read_number(cell, mark) for mark in OTHER_MARK} - {None}
        return meanings.pop() if len(meanings) == 1 else None
    if not (found := _match(cell, decimal)):
        return None
    digits = found[1].replace(found[2] or " ", "").replace(" ", "").replace(",", ".")
    number = float(f"{digits}e{found[3] or 0}")
    return number if abs(number) < 1e100 else None


def shown_decimal(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that most cells need, or None if no cell needs one."""
    typed = (cell for cell in cells if not isinstance(cell, Exact))
    fitting = ("".join(mark for mark in OTHER_MARK if _match(cell, mark)) for cell in typed)
    votes = Counter(marks for marks in fitting if len(marks) == 1)
    return votes.most_common(1)[0][0] if votes else None


def _match(cell: str, decimal: str) -> re.Match[str] | None:
    text = plain_text(cell)
    return _NUMBERS[decimal].fullmatch(f"1x{text}" if text.startswith(("10^", "10 ^")) else text)
