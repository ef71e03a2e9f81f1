"""What a train record's keys and columns are called, and the units that their names state."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from connectors.table_rules.headings import name_words
from shm.errors import InputError
from shm.traffic.records import KN_PER_TONNE

_TONNE = dict.fromkeys(("t", "ton", "tons", "tonne", "tonnes"), KN_PER_TONNE)
_LENGTHS = {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001}
# To kN, m and km/h.
UNITS = {
    "load": {"kn": 1.0, "kg": KN_PER_TONNE / 1000, **_TONNE},
    "spacing": _LENGTHS,
    "position": _LENGTHS,
    "speed": {"km h": 1.0, "kmh": 1.0, "kph": 1.0, "kmph": 1.0, "mph": 1.609344}
    | dict.fromkeys(("m s", "ms", "mps"), 3.6),
}
_NUMBER = "(id|no|nr|num|number)"
_NEIGHBOUR = r"(to|from) (the )?(prev|previous|preceding|last|next|following)( axle)?"
_NAMES = {
    "id": rf"id|train|(train|record|event|run) {_NUMBER}",
    "time": r"((train|entry|start|arrival) )?(time|timestamp|time stamp|date ?time|date and time)",
    "date": "date",
    "speed": r"(train )?(speed|velocity)|v",
    "direction": r"direction|dir",
    "track": rf"track( {_NUMBER})?",
    "kind": r"(train )?(kind|type|class|category)",
    "axle": rf"axle( ({_NUMBER}|index))?",
    "axles": r"axles|axle count|(n|no|num|number)( of)? axles",
    "load": r"(axle ?)?(loads?|weights?|mass(es)?)",
    "spacing": rf"(axle ?)?spacings?( {_NEIGHBOUR})?|(axle )?distance {_NEIGHBOUR}|axle distances?",
    "position": (
        r"(axle )?(positions?|offsets?)|x"
        r"|(x|position|distance) (from|behind) (the )?(first axle|front( buffer)?)"
    ),
}
_MEASURED = re.compile(
    "|".join(rf"(?P<{field}>{_NAMES[field]})(?= |$)" for field in ("speed", "load", "spacing"))
    + rf"|(?P<position>{_NAMES['position']})(?= |$)"
)


@dataclass(frozen=True)
class Name:
    field: str
    heading: str
    unit: str = ""  # as the name states it; for a time, "utc"


@lru_cache(maxsize=1024)
def name_of(heading: str) -> Name | None:
    words = " ".join(name_words(heading.replace("#", " no ")))
    for field, pattern in _NAMES.items():
        units = "|".join(UNITS.get(field, ("utc", "local") if field == "time" else ()))
        if found := re.fullmatch(rf"(?:{pattern})(?: (?:in )?(?P<unit>{units or '(?!)'}))?", words):
            return Name(field, heading, found["unit"] or "")
    # A known name with an unknown unit must be refused by name, and not passed over.
    found = _MEASURED.match(words)
    if found and found.lastgroup and len(rest := words[found.end() :].split()) == 1:
        return Name(found.lastgroup, heading, rest[0])
    return None


def fields_of(headings: Iterable[str]) -> dict[str, Name]:
    """Return each field's column. Of several, the one that is named most plainly."""
    names = [name for heading in headings if (name := name_of(heading))]
    fields: dict[str, Name] = {}
    for name in sorted(names, key=_vagueness):
        other = fields.setdefault(name.field, name)
        # The same quantity in two units is one quantity; two in one unit are not.
        is_alike = name.unit == other.unit and _vagueness(name) == _vagueness(other)
        if other is not name and name.field in UNITS and is_alike:
            raise InputError(f'"{other.heading}" and "{name.heading}" both give the {name.field}')
    return fields


def _vagueness(name: Name) -> tuple[bool, bool, bool]:
    """Rank a field's columns. Beside an axle's load, a bare "weight" is the whole train's."""
    heading = name.heading.lower()
    is_bare = "axle" not in heading
    return is_bare, is_bare and "load" not in heading, name.unit not in UNITS.get(name.field, ())


def factor_of(name: Name, load_unit: str | None) -> float:
    """Return the factor to kN, m or km/h. Only a length's unit is ever assumed, as m."""
    units = UNITS[name.field]
    unit = name.unit or {"load": (load_unit or "").lower(), "speed": ""}.get(name.field, "m")
    if unit in units:
        return units[unit]
    fix = {
        "load": 'name it "axle_load_kn" or "axle_load_t", or set trains.load_unit',
        "speed": 'name it "speed_kmh" or "speed_m_s"',
    }.get(name.field, f'name it "{name.field}_m"')
    raise InputError(f'"{name.heading}" states no unit that is known; {fix}')
