"""What is a comment, how a line is cut into cells, and which cells hold no data."""

import re
from functools import cache

SPACES = " "  # as a separator: any run of spaces and tabs
# In the order in which they are tried. The later ones are also found inside cells.
SEPARATORS = ("\t", ";", "|", ",", SPACES)

# These patterns serve both Python and polars.
COMMENT_SIGN = r"^\s*(?:#|%|//|```)"
_ERROR = r"#(?:n/[abd]|nv|na|i/t|(?:div/0|value|num|ref|null|wert|zahl|bezug)!|name\?)"
NO_DATA = (
    r"(?i:|[+-]?nan|-?nan\(ind\)|-?1[.,]#(?:ind|qnan|snan)0*|na|n/a|n\.a\.|<na>|null|nil|none"
    rf"|missing|no ?data|\\n|-{{1,4}}|–|—|{_ERROR})"
)

_COMMENT_SIGN, _NO_DATA = re.compile(COMMENT_SIGN), re.compile(NO_DATA)
# Other languages have more errors, which a remark such as "#NB! gauge 3" must be told from.
# A spreadsheet also writes #### for what is too wide to show.
_ERROR_FIRST = re.compile(
    rf'\s*((?i:{_ERROR})($|[,;|\s"])|#{{3,}}"?[,;|\t].*\d'
    r'|#[¡¿]?[A-ZÀ-Þ\u0410-\u042f/0]+[!?]("?\s*[,;|\t]|( +\S+ +-?\d\S*)? +-?\d))'
)


def is_comment(line: str, *, named_rows: bool = False) -> bool:
    """Tell whether a line begins with #, % or //, and not with a spreadsheet's error value.

    With `named_rows`, as for trains and specimens, "#12" is a name, a tab ends an empty
    name, and quotes make no difference.
    """
    line = line.lstrip(' "') if named_rows else line
    if not _COMMENT_SIGN.match(line) or _ERROR_FIRST.match(line):
        return False
    return not (named_rows and re.match(r"#\d|\t", line))


def uncommented(line: str) -> str:
    """Return a comment without its sign, since it may hold the headings."""
    return re.sub(COMMENT_SIGN + "[#%]* *", "", line)


def is_no_data(cell: str) -> bool:
    return bool(_NO_DATA.fullmatch(cell))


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


def padded(cells: list[str], width: int) -> list[str]:
    """Return the cells with empty ones after them, so that there are at least `width`."""
    return cells + [""] * (width - len(cells))
