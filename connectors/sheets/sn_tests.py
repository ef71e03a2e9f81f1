"""A table of fatigue tests, read as people save it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from connectors.sheets.sheet import Sheet, read_sheets
from connectors.sheets.sn_headings import STRESSES, UnitColumn, find_columns, role_of, stress_named
from connectors.sheets.sn_runouts import check_footnotes, read_cycles, read_runouts
from shm.arrays import Floats
from shm.errors import InputError
from shm.fatigue.catalogue import Stress
from shm.fatigue.fitting.specimens import Specimens
from shm.formatting import quoted_list
from shm.notices import Notice

_LEAST_RANGE_MPA, _MOST_RANGE_MPA = 5, 4000
# Between two ways to a range; printed tables are rounded.
_AGREEMENT, _ROUNDING_MPA = 0.02, 1.0
# Between two ways to a mean, as a share of it or of the range; R may have but one decimal.
_MEANS_AGREEMENT = 0.25
# Above a bare "stress", these may be the upper half of its heading.
_NO_RANGE = re.compile(r"(?<!constant[ -])amplitud|\b(max|maximum|peak|upper)\b", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(sum|totals?|mean|average|avg|median|min|max|std|sd|summe|mittel(wert)?)\W*", re.IGNORECASE
)


@dataclass(frozen=True)
class SpecimenTable:
    source: str
    tests: Specimens
    places: list[str]  # of each test, for messages
    means_mpa: Floats  # NaN where the table does not tell, as in the next
    thicknesses_mm: Floats
    series: list[str]
    reading: str  # where the ranges come from
    warnings: list[Notice] = field(default_factory=list)
    credit: str | None = None
    stress: Stress | None = None  # the kind, where the table names one


def read_specimens(
    path: Path,
    decimal: str | None = None,
    sheet_name: str | None = None,
    chosen: Sequence[str] = (),
) -> SpecimenTable:
    sheet = _choose_sheet(read_sheets(path, decimal), sheet_name)
    columns, unknown = find_columns(sheet, chosen)
    if "cycles" not in columns:
        raise InputError(
            f'{path}: no column for the cycles among {sheet.listed_headings}; head one "cycles", '
            "or give --column cycles=HEADING"
        )
    check_footnotes(sheet, columns["cycles"])
    sheet, warnings = _only_tests(sheet, columns)
    cycles, marked = read_cycles(sheet, columns["cycles"])
    values = {
        role: _numbers(sheet, column, role)
        for role, column in columns.items()
        if role in (*STRESSES, "ratio", "thickness")
    }
    ranges, reading = _ranges(sheet, columns, values, warnings)
    runouts, outcome_warnings = read_runouts(sheet, columns, unknown, cycles, marked)
    return SpecimenTable(
        source=str(path),
        tests=Specimens.of(ranges, cycles, runouts),
        places=[sheet.line(line) for line in sheet.rows],
        means_mpa=_means(sheet, values, ranges),
        thicknesses_mm=values.get("thickness", np.full(len(ranges), np.nan)),
        series=sheet.texts(columns["series"].index) if "series" in columns else [""] * len(ranges),
        reading=reading,
        warnings=[*warnings, *outcome_warnings],
        stress=stress_named(reading),
    )


def mean_of(ranges: Floats, ratios: Floats | float) -> Floats:
    """Return the mean stress of cycles with R = min / max."""
    return np.asarray(ranges / 2 * (1 + ratios) / (1 - ratios))


def _choose_sheet(sheets: list[Sheet], name: str | None) -> Sheet:
    path, names = sheets[0].path, quoted_list(sheet.name for sheet in sheets)
    if name is None:
        found = [sheet for sheet in sheets if "cycles" in map(role_of, sheet.headings)] or sheets
    elif sheets[0].name is None:
        raise InputError(f"{path}: this is no workbook; leave --sheet out")
    else:
        found = [sheet for sheet in sheets if str(sheet.name).casefold() == name.casefold()]
    if len(found) != 1:
        raise InputError(f"{path}: it has tables on the sheets {names}; choose one with --sheet")
    return found[0]


def _only_tests(sheet: Sheet, columns: dict[str, UnitColumn]) -> tuple[Sheet, list[Notice]]:
    """Return the sheet without its footnotes and rows of sums, and a warning for each."""
    rows = {}
    text = "begins like a comment, and is left out; if it is a test, remove the sign before it"
    commented = Notice("row_commented_out", "caution", text)
    warnings = [commented.about(sheet.line(line), " ") for line in sheet.commented_rows]
    figures = [column.index for role, column in columns.items() if role in (*STRESSES, "cycles")]
    for line, cells in sheet.rows.items():
        filled = [cell for cell in cells if cell]
        has_figures = any(re.match(r"\W*\d", cells[index]) for index in figures)
        if not has_figures and "cycles" in map(role_of, filled) and len(filled) > 1:
            raise InputError(
                f"{sheet.place(line)} heads a second table; put all tests under one row of "
                "headings, or each table in a file of its own"
            )
        if _SUMMARY.fullmatch(filled[0]) or (len(filled) <= 2 and not has_figures):
            text = f'{sheet.line(line)} is no test, and is left out: "{filled[0][:60]}"'
            warnings.append(Notice("lines_skipped", "info", text))
        else:
            rows[line] = cells
    if not rows:
        raise InputError(f"{sheet.path}: it holds no tests; give one a row, under the headings")
    return replace(sheet, rows=rows), warnings


def _numbers(sheet: Sheet, column: UnitColumn, role: str) -> Floats:
    if role in STRESSES and column.factor == 1:
        rows = {
            line: [cell[:-3].strip() if cell.lower().endswith("mpa") else cell for cell in cells]
            for line, cells in sheet.rows.items()
        }
        sheet = replace(sheet, rows=rows)
    return sheet.numbers(column.index, gaps=True) * column.factor


def _ranges(
    sheet: Sheet, columns: dict[str, UnitColumn], values: dict[str, Floats], warnings: list[Notice]
) -> tuple[Floats, str]:
    """Return the ranges, and in words how they were found. All ways to them must agree."""
    name = {role: f'"{sheet.headings[column.index]}"' for role, column in columns.items()}
    ways = {}
    if "range" in values:
        ways[name["range"]] = values["range"]
    if "amplitude" in values:
        ways[f"2 x {name['amplitude']}"] = 2 * values["amplitude"]
    if "max" in values and "min" in values:
        ways[f"{name['max']} - {name['min']}"] = values["max"] - values["min"]
    if "max" in values and "ratio" in values:
        ways[f"{name['max']} x (1 - {name['ratio']})"] = values["max"] * (1 - values["ratio"])
    if not ways and "stress" in values and not _NO_RANGE.search(sheet.preamble):
        ways[name["stress"]] = values["stress"]
        text = (
            f"column {name['stress']} is taken as the stress range; if it is the amplitude or the "
            'maximum, head it "stress amplitude" or "max stress"'
        )
        warnings.append(Notice("stress_taken_as_range", "caution", text))
    if not ways:
        raise InputError(
            f"{sheet.path}: no column is plainly the stress range among {sheet.listed_headings}; "
            'head one "stress range (MPa)" or "stress amplitude (MPa)", give "max stress" with '
            '"min stress" or "R", or give --column range=HEADING or amplitude=HEADING'
        )
    ranges = np.empty(len(sheet.rows))
    for row, line in enumerate(sheet.rows):
        place = sheet.place(line)
        known = [(way, found[row]) for way, found in ways.items() if not np.isnan(found[row])]
        if not known:
            raise InputError(f"{place}: {next(iter(ways))} is missing; fill in or remove the row")
        way, ranges[row] = known[0]
        if not _LEAST_RANGE_MPA <= ranges[row] <= _MOST_RANGE_MPA:
            raise InputError(
                f"{place}: {way} gives a stress range of {ranges[row]:g} MPa, which is none of a "
                "test on steel; check the value, the unit in the heading and the decimal mark"
            )
        for other, value in known[1:]:
            if abs(value - ranges[row]) > _AGREEMENT * ranges[row] + _ROUNDING_MPA:
                raise InputError(
                    f"{place}: {way} gives a range of {ranges[row]:.4g} MPa, but {other} gives "
                    f"{value:.4g} MPa; correct one, or give --column ignore=HEADING"
                )
    return ranges, next(iter(ways))


def _means(sheet: Sheet, values: dict[str, Floats], ranges: Floats) -> Floats:
    missing = np.full(len(ranges), np.nan)
    ratios = values.get("ratio", missing)
    if (ratios == 1).any():
        raise InputError(
            f"{sheet.place(list(sheet.rows)[np.argmax(ratios == 1)])}: a stress ratio of 1 is a "
            "constant stress; R is min / max, so -1 for full reversal"
        )
    means = values.get("mean", missing)
    for other in (
        values.get("max", missing) - ranges / 2,
        values.get("min", missing) + ranges / 2,
        mean_of(ranges, ratios),
    ):
        if (apart := abs(other - means) > _MEANS_AGREEMENT * np.maximum(ranges, abs(means))).any():
            row = int(np.argmax(apart))
            raise InputError(
                f"{sheet.place(list(sheet.rows)[row])}: one column gives a mean stress of "
                f"{means[row]:.4g} MPa, and another {other[row]:.4g} MPa; correct one, or give "
                "--column ignore=HEADING"
            )
        means = np.where(np.isnan(means), other, means)
    return means
