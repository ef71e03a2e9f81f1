"""An influence line in a CSV file, as a finite-element program writes one."""

import re
from pathlib import Path

from connectors.sheets.sheet import read_sheet, words
from shm.errors import InputError

_POSITION = "position|x|s|distance|chainage|station"
_POSITION_WORDS = {*_POSITION.split("|"), "in", "of", "the", "load", "/"}
_M_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_ORDINATE = r".*(mpa|n / mm2) ?(per|/) ?kn"


def read_points(path: Path, decimal: str | None) -> list[tuple[float, float]]:
    """Return rows of m and MPa for 1 kN. The stress must state its unit: any other is far off."""
    try:
        sheet = read_sheet(path, decimal)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; the path starts at the bridge file") from None
    except InputError as error:
        raise InputError(re.sub("--decimal$", 'decimal = "." or ","', str(error))) from None
    position = sheet.one(f"(?!{_ORDINATE})(load )?({_POSITION})", "the position", "position_m")
    ordinate = sheet.one(_ORDINATE, "the stress in MPa for 1 kN", "mpa_per_kn")
    unit = " ".join(set(words(sheet.headings[position]).split()) - _POSITION_WORDS) or "m"
    if unit not in _M_PER_UNIT:
        raise InputError(
            f'{path}: column "{sheet.headings[position]}" is not a position in a known unit; give '
            'it in m, headed "position_m"'
        )
    positions_m = sheet.numbers(position) * _M_PER_UNIT[unit]
    return list(zip(positions_m.tolist(), sheet.numbers(ordinate).tolist(), strict=True))
