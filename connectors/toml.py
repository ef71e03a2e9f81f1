"""Writing TOML, for lines that go into a settings file."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Rounded:
    """A number, array or table whose numbers are written with so many significant digits."""

    value: object
    digits: int


def toml_line(key: str, value: object) -> str:
    """Return `key = value`. The key is quoted only where it must be."""
    name = key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)
    return f"{name} = {toml_value(value)}"


def toml_value(value: object, digits: int | None = None) -> str:
    """Return a string, number, array or inline table. A table leaves out the values None."""
    match value:
        case Rounded():
            return toml_value(value.value, value.digits)
        case str() | bool():
            # TOML escapes as JSON does, and the delete character too.
            return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
        case int() | float():
            return str(value) if digits is None else f"{value:.{digits}g}"
        case Mapping():
            pairs = (
                toml_line(key, item if digits is None else Rounded(item, digits))
                for key, item in value.items()
                if item is not None
            )
            return f"{{ {', '.join(pairs)} }}"
        case Iterable():
            return f"[{', '.join(toml_value(item, digits) for item in value)}]"
    raise TypeError(f"TOML has no way to write {value!r}")
