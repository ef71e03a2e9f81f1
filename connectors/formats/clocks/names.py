"""Time taken from a file's name."""

import re
from collections.abc import Sequence
from datetime import datetime

from connectors.formats.clocks.stamps import FIRST_YEAR, LAST_YEAR
from connectors.formats.problems import ContentError

_FIX = "correct name_time under [files] in the bridge file"
_FIELDS = {
    **dict.fromkeys("ymdHIMS", r"\d\d"),
    **{"Y": r"\d{4}", "j": r"\d{3}", "f": r"\d{1,6}", "b": "[a-z]{3}", "B": "[a-z]{3,9}"},
    **{"p": "[ap]m", "z": r"(?:Z|[+-]\d\d:?\d\d)", "%": "%"},
}
_USUAL_NAME = re.compile(
    r"(?<!\d)20\d\d([-_.]?)[01]\d\1[0-3]\d([-_T ]?)[0-2]\d([-_.]?)[0-5]\d(\3[0-5]\d)?(?!\d)"
)


def time_in_name(names: Sequence[str], pattern: str) -> datetime:
    """Return the first time that fits a strftime pattern, trying the innermost name first."""
    form = _as_regex(pattern)
    for name in reversed(names):
        for found in form.finditer(name):
            try:
                moment = datetime.strptime(found[0], pattern)
            except (ValueError, re.error):
                continue
            if FIRST_YEAR <= moment.year <= LAST_YEAR:
                return moment
    raise ContentError(f'its name holds no time like "{pattern}"; rename it, or {_FIX}')


def has_hour(pattern: str) -> bool:
    return bool(re.search("%[HI]", pattern))


def suggest_pattern(name: str) -> str | None:
    """Return the pattern of a name that holds year, month, day and time, in that order."""
    found = _USUAL_NAME.search(name)
    if not found:
        return None
    in_date, between, in_time, seconds = found.groups()
    return f"%Y{in_date}%m{in_date}%d{between}%H{in_time}%M" + (f"{in_time}%S" if seconds else "")


def _as_regex(pattern: str) -> re.Pattern[str]:
    fields = set(re.findall("%(.?)", pattern))
    if unknown := fields - set(_FIELDS):
        raise ContentError(f'"%{min(unknown)}" in "{pattern}" is not read; {_FIX}')
    has_day = "j" in fields or ("d" in fields and bool(fields & set("mbB")))
    if not (has_day and fields & set("Yy")):
        raise ContentError(f'"{pattern}" needs a year, a month and a day; {_FIX}')
    form = re.sub("%(.)|.", lambda part: _FIELDS.get(part[1]) or re.escape(part[0]), pattern)
    # Digits left over on either side would mean that the fields are misplaced.
    before = r"(?<!\d)" if pattern.startswith("%") else ""
    after = r"(?!\d)" if pattern[-2] == "%" else ""
    return re.compile(before + form + after, re.IGNORECASE | re.ASCII)
