"""Reading a TOML file into settings, with errors that name the place and the fix."""

import difflib
import hashlib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from connectors.encoding import decode_text
from shm.errors import InputError

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Item = TypeVar("Item")
# One value may stand for a list of one.
OneOrMore = Annotated[
    tuple[Item, ...], BeforeValidator(lambda value: value if isinstance(value, list) else [value])
]


class SettingsTable(BaseModel):
    """A TOML table. An unknown key is an error: ignored, a misspelt `scf` would be a wrong life."""

    model_config = ConfigDict(frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                close = difflib.get_close_matches(key.lower(), cls.model_fields, n=1, cutoff=0.55)
                guess = f'did you mean "{close[0]}"? ' if close else ""
                raise error_at(key, f"unknown key; {guess}(known: {', '.join(cls.model_fields)})")
        return data

    def digest(self) -> str:
        """Return a short mark that changes when any of the settings does."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:16]

    def defaults(self, prefix: str = "") -> list[str]:
        """Return the dotted keys that the file left to their defaults."""
        keys = []
        for key, value in self:
            if isinstance(value, SettingsTable):
                keys += value.defaults(f"{prefix}{key}.")
            elif key not in self.model_fields_set and value is not None:
                keys.append(prefix + key)
        return keys


def error_at(key: str, message: str) -> PydanticCustomError:
    """Return an error that a table's validator raises about one of its keys."""
    return PydanticCustomError("at_key", "{message}", {"key": key, "message": message})


T = TypeVar("T", bound=SettingsTable)


def load_table(model: type[T], path: Path, shown_as: str) -> T:
    try:
        text = re.sub("\r\n?", "\n", decode_text(path.read_bytes()))
        # Text pasted from a web page or a mail is often spaced with no-break spaces.
        text = re.sub('("[^"\n]*")|\u00a0', lambda found: found[1] or " ", text)
        return model.model_validate(tomllib.loads(text), context={"folder": path.parent})
    except OSError as error:
        raise InputError(f"{shown_as}: {error.strerror}; check the path") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{shown_as}: {error}; this is not TOML. Text needs straight double quotes, numbers "
            "a decimal point, and a key or table may appear only once"
        ) from None
    except ValidationError as error:
        raise InputError("\n".join(f"{shown_as}: {line}" for line in _describe(error))) from None
    except InputError as error:
        raise InputError(f"{shown_as}: {error}") from None


def table_of(model: type[T], **values: object) -> T:
    """Check values that were given as arguments, and not in a file."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError("\n".join(_describe(error))) from None


def _describe(error: ValidationError) -> Iterator[str]:
    for fault in error.errors():
        keys = [*fault["loc"], *([fault["ctx"]["key"]] if fault["type"] == "at_key" else [])]
        place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)
        yield f"{place[1:]}: {_complaint(fault)}" if place else _complaint(fault)


def _complaint(fault: ErrorDetails) -> str:
    kind, given = fault["type"], fault["input"]
    if kind == "missing":
        return "missing; add it"
    if kind == "at_key":
        return fault["msg"]
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    shown = f'"{given}"' if isinstance(given, str) else str(given)
    if kind in ("model_type", "dict_type"):
        return f"{shown} should be a table of keys and values"
    if kind in ("tuple_type", "list_type"):
        return f"{shown} should be a list, in square brackets"
    if kind in ("float_type", "int_type") and isinstance(given, str):
        return f"{shown} should be a number, with no quotes and no unit"
    return fault["msg"].replace("Input", shown, 1).replace("'", '"')
