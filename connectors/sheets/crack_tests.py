"""The columns and units that tables of cracks share."""

import re

from connectors.sheets.sheet import Sheet
from connectors.table_rules.headings import MM_PER_UNIT, words
from shm.arrays import Floats
from shm.errors import InputError
from shm.fracture.laws import ROOT_MM_PER_ROOT_M

SIZE = "a|size|depth|length|crack(?! ?(growth|id|no|number))|half length"
_SIZE_WORDS = {"a", "size", "depth", "length", "crack", "half"}
_ROOT = re.compile(r"mpa ?(?:sqrt ?(mm?)|(mm?) ?(?:0\.5|1 / 2|1 2))$")


def sizes_mm(sheet: Sheet) -> Floats:
    """Return the crack sizes. A heading with no unit is in mm."""
    column = sheet.one(SIZE, "the crack's size", "a_mm")
    fault = 'is not a size in a known unit; give the crack\'s size in mm, headed "a_mm"'
    return sheet.lengths(column, _SIZE_WORDS, "mm", fault)


def stress_intensities(sheet: Sheet, column: int, units: str | None) -> Floats:
    """Return K in MPa sqrt(mm). The two usual units are 32 times apart, so none is assumed."""
    heading = words(sheet.headings[column])
    stated = next(filter(None, match.groups())) if (match := _ROOT.search(heading)) else None
    if re.search(r"\bn (/ )?mm ?(1\.5|3 / 2)$", heading):
        stated = "mm"
    if re.search(r"\b(ksi|psi|pa|kpa|gpa)\b", heading):
        raise InputError(
            f'{sheet.path}: column "{sheet.headings[column]}": convert it to MPa*sqrt(mm) or '
            "MPa*sqrt(m)"
        )
    unit = _unit(sheet, column, stated, units, "K_mpa_sqrt_mm")
    return sheet.numbers(column) * (ROOT_MM_PER_ROOT_M if unit == "m" else 1.0)


def rates_mm(sheet: Sheet, column: int, units: str | None) -> Floats:
    match = re.search(r"d ?n (?:in )?(\w+)", words(sheet.headings[column]))
    stated = match[1] if match else None
    if stated and stated not in MM_PER_UNIT:
        raise InputError(f'{sheet.path}: head column {column + 1} "da/dN (mm/cycle)", in that unit')
    # Rates in mm a cycle often go with K in MPa sqrt(m), so a stated unit stands on its own.
    unit = stated or _unit(sheet, column, None, units, "da/dN (mm/cycle)")
    return sheet.numbers(column) * MM_PER_UNIT[unit]


def _unit(sheet: Sheet, column: int, stated: str | None, given: str | None, example: str) -> str:
    place = f'{sheet.path}: column "{sheet.headings[column]}"'
    if stated and given and stated != given:
        raise InputError(f"{place} is in {stated}, but --units is {given}; leave --units out")
    if (unit := stated or given) is None:
        raise InputError(f'{place} states no unit; head it like "{example}", or give --units')
    return unit
