"""How long each test ran, and whether it failed or was a run-out."""

import re
from dataclasses import replace

import numpy as np

from connectors.sheets.sheet import Sheet
from connectors.sheets.sn_headings import UnitColumn
from connectors.table_rules.numbers import is_ambiguous, shown_decimal
from shm.arrays import Flags, Floats
from shm.errors import InputError
from shm.notices import Notice

_SIGN = r"[-=]*>=?|[≥*→⇒⇨➔➜➝➞⟶↗↑]+"
_RUNOUT_WORDS = (
    r"run[ _-]?outs?|ran out|r[./]?o\.?|no (?:failure|fracture|crack)|not (?:failed|broken)|"
    r"did not fail|dnf|un(?:broken|failed)|surviv\w+|suspen\w+|censored|stopped|intact|"
    r"durchl(?:ä|ae|a)ufer"
)
_RUNOUT = re.compile(rf"{_SIGN}|\(?(?:{_RUNOUT_WORDS})\)?", re.IGNORECASE)
_RUNOUT_NOTE = re.compile(rf"\b(?:{_RUNOUT_WORDS})(?!\w)", re.IGNORECASE)
_HINT = re.compile(rf"{_SIGN}|{_RUNOUT_NOTE.pattern}", re.IGNORECASE)
_MARKED = re.compile(rf"^(?:{_SIGN}) ?|(?<=\d) ?(?:{_RUNOUT.pattern}|\+)$", re.IGNORECASE)
_FAILURE = re.compile(r"fail(ed|ure)?|broken?|fractured?|crack(ed)?|ruptured?|bruch", re.IGNORECASE)
_YES = re.compile(r"y|yes|t|true|1([.,]0+)?|x|[×✓✔]|ja|j|wahr|oui|vrai|s[iíì]|sim", re.IGNORECASE)
_NO = re.compile(r"n|no|false|0([.,]0+)?|nein|nei|falsch|non|faux|n[aã]o|falso", re.IGNORECASE)
_BLANK = ("", "-")
_FEWEST_CYCLES, _MOST_CYCLES = 100, 1e12
_ROUND_CYCLES = 1e6


def read_cycles(sheet: Sheet, column: UnitColumn) -> tuple[Floats, Flags]:
    """Return the cycles, and which of them carry a run-out's mark."""
    index, rows, marked = column.index, {}, []
    for line, cells in sheet.rows.items():
        bare, marks = _MARKED.subn("", cells[index])
        rows[line] = [*cells[:index], bare if marks else cells[index], *cells[index + 1 :]]
        marked.append(marks > 0)
        if sheet.separator in (",", " ") and re.fullmatch(
            r"\d{1,3} \d{3}\W*", " ".join([bare, *cells[index + 1 : index + 2]])
        ):
            raise InputError(
                f"{sheet.place(line, index)}: the count seems split at its thousands separator; "
                "write it without one, or separate the columns by semicolons"
            )
    sheet = replace(sheet, rows=rows)
    cycles = _counts(sheet, index) if column.factor == 1 else sheet.numbers(index) * column.factor
    for line, count in zip(rows, cycles, strict=True):
        if not _FEWEST_CYCLES <= count <= _MOST_CYCLES or (count < 1000 and count % 1 > 1e-6):
            raise InputError(
                f"{sheet.place(line, index)}: {count:g} cycles is no life of a fatigue test; "
                'write whole cycles, or head the column like "cycles (millions)"'
            )
    return cycles, np.array(marked, dtype=bool)


def check_footnotes(sheet: Sheet, column: UnitColumn) -> None:
    """Refuse a mark on the cycles whose footnote tells no run-out, as "* broke in the grips"."""
    for line, cells in sheet.rows.items():
        sign, text = re.findall(r"([*+]*)(.*)", " ".join(filter(None, cells)))[0]
        if not sign or not re.match(r"\W*[^\W\d]", text) or _RUNOUT_NOTE.search(text):
            continue
        counts = (cell for cell in sheet.texts(column.index) if re.search(r"\d", cell))
        if any(sign in re.findall(r"^[*+]+|[*+]+$", cell) for cell in counts if cell not in cells):
            raise InputError(
                f'{sheet.place(line)}: "{sign}" on the cycles would mark a run-out, '
                f'but here it means "{text.strip()[:60]}"; remove the mark from a failure, and '
                'write ">" before the cycles of a run-out'
            )


def _counts(sheet: Sheet, index: int) -> Floats:
    """Return whole cycles: 164.985 and 164,985 are thousands unless the column shows otherwise."""
    cells = sheet.texts(index)
    grouped_by_points = any(is_ambiguous(cell) and "." in cell for cell in cells)
    decimal = shown_decimal(cells) or ("," if grouped_by_points else ".")
    return sheet.numbers(index, decimal=decimal)


def read_runouts(
    sheet: Sheet, columns: dict[str, UnitColumn], unknown: list[int], cycles: Floats, marked: Flags
) -> tuple[Flags, list[Notice]]:
    """Join what the marks on the cycles, the columns for the outcome, and remarks say."""
    roles = [role for role in ("runout", "failed", "outcome") if role in columns]
    told = {columns[role].index: _outcomes(sheet, columns[role].index, role) for role in roles}
    told = {index: said for index, said in told.items() if any(s is not None for s in said)}
    has_column = bool(told)
    told |= {index: _remarks(sheet, index, strict=not has_column) for index in unknown}
    told[columns["cycles"].index] = [True if mark else None for mark in marked]
    runouts, untold = [], []
    for row, line in enumerate(sheet.rows):
        by_outcome = {said[row]: index for index, said in told.items()}
        if True in by_outcome and False in by_outcome:
            raise InputError(
                f"{sheet.place(line, by_outcome[True])} marks a run-out, but column "
                f'"{sheet.headings[by_outcome[False]]}" says that the test failed; correct one'
            )
        runouts.append(True in by_outcome)
        if set(by_outcome) == {None}:
            untold.append(line)
    warnings = [] if any(runouts) else _unmarked_runouts(sheet, cycles)
    # Where failures are marked as such, a blank may be a mark that was forgotten.
    if untold and any(False in said for said in told.values()):
        others = f", like {len(untold) - 1} more" if untold[1:] else ""
        text = f"{sheet.line(untold[0])}: the outcome is blank, and is taken as a failure{others}"
        warnings.insert(0, Notice("outcome_blank", "caution", text))
    return np.array(runouts), warnings


def _unmarked_runouts(sheet: Sheet, cycles: Floats) -> list[Notice]:
    """Warn of round lives, since a run-out that is marked by a cell's colour is not read."""
    text = 'is taken as a failure; if the test was stopped unbroken, write ">" before the number'
    warning = Notice("runout_may_be_unmarked", "caution", text)
    return [
        warning.about(f"{sheet.line(line)}: exactly {count:,.0f} cycles", " ")
        for line, count in zip(sheet.rows, cycles, strict=True)
        if count >= 2 * _ROUND_CYCLES and count % _ROUND_CYCLES == 0
    ]


def _outcomes(sheet: Sheet, index: int, role: str) -> list[bool | None]:
    """Return True for a run-out, False for a failure, and None for a cell that says neither."""
    said: list[bool | None] = []
    for line, cell in zip(sheet.rows, sheet.texts(index), strict=True):
        if cell in _BLANK:
            said.append(None)
        # Under "failed", an asterisk may be a tick.
        elif (_RUNOUT.fullmatch(cell) or cell.lower() == "r") and (role, cell) != ("failed", "*"):
            said.append(True)
        elif _FAILURE.fullmatch(cell) or (cell.lower() == "f" and role != "failed"):
            said.append(False)
        elif role != "outcome" and (_YES.fullmatch(cell) or _NO.fullmatch(cell)):
            said.append(bool(_YES.fullmatch(cell)) == (role == "runout"))
        else:
            raise InputError(
                f'{sheet.place(line, index)}: "{cell}" does not tell a run-out from a failure; '
                f'write "run-out" or "failed", or {_say_what(index)}'
            )
    if role != "runout" and None in said and False in said:
        if role == "failed" and True not in said:
            # Only the failures are ticked.
            return [outcome is None for outcome in said]
        raise InputError(
            f"{sheet.place(list(sheet.rows)[said.index(None)], index)} is empty; write "
            '"run-out" or "failed"'
        )
    return said


def _remarks(sheet: Sheet, index: int, strict: bool) -> list[bool | None]:
    """Read a column of no known role. With `strict`, nothing else tells the run-outs."""
    cells = sheet.texts(index)
    filled = [cell for cell in cells if cell not in _BLANK]
    ticks = all(_YES.fullmatch(cell) or _NO.fullmatch(cell) for cell in filled)
    ticks |= {cell.upper() for cell in filled} in ({"R"}, {"F", "R"}, {"F", "S"})
    if strict and filled and ticks and len(set(cells)) > 1:
        raise InputError(
            f"{sheet.place(next(iter(sheet.rows)), index)} may mark the run-outs, or the "
            f"failures; {_say_what(index)}"
        )
    said = [True if _RUNOUT.fullmatch(cell) and (strict or cell != "*") else None for cell in cells]
    for line, cell, outcome in zip(sheet.rows, cells, said, strict=True):
        if strict and outcome is None and _HINT.search(cell):
            raise InputError(
                f'{sheet.place(line, index)}: "{cell}" may mark a run-out; add a column "runout" '
                f"with yes or no, or give --column ignore={index + 1}"
            )
    return said


def _say_what(index: int) -> str:
    return f"give --column runout={index + 1}, failed={index + 1} or ignore={index + 1}"
