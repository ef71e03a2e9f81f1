"""The base of every typed result, and its way to JSON and back."""

import json
import math
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetPydanticSchema,
    JsonValue,
    computed_field,
    model_validator,
)
from pydantic_core import core_schema

from shm.notices import Notice, Severity

# Inside, a life that never ends is infinite, and one that is not known is None. JSON has null for
# both. So a field that is always known has this type, and reads null as infinite.
Years = Annotated[float, BeforeValidator(lambda years: math.inf if years is None else years)]
_NoticeField = Annotated[
    Notice,
    GetPydanticSchema(
        lambda *_: core_schema.no_info_plain_validator_function(
            lambda notice: notice,
            json_schema_input_schema=core_schema.str_schema(),
            serialization=core_schema.plain_serializer_function_ser_schema(
                str, return_schema=core_schema.str_schema()
            ),
        )
    ),
]


class Result(BaseModel):
    """A result whose fields are the keys of its JSON. `model_validate` reads that JSON back."""

    model_config = ConfigDict(frozen=True, defer_build=True, ser_json_inf_nan="null")

    def to_json(self) -> dict[str, JsonValue]:
        """Return the result as plain values, as a command prints it with `--json`."""
        values: dict[str, JsonValue] = json.loads(self.model_dump_json())
        return values


class WarnedResult(Result):
    """A result with warnings. Its JSON has their texts, codes and severities as three lists."""

    warnings: list[_NoticeField]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warning_codes(self) -> list[str]:
        return [warning.code for warning in self.warnings]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warning_severities(self) -> list[Severity]:
        return [warning.severity for warning in self.warnings]

    @model_validator(mode="before")
    @classmethod
    def _read_warnings(cls, values: Any) -> Any:
        if not isinstance(values, dict) or "warnings" not in values:
            return values
        texts = list(values["warnings"])
        # The first release stored the texts alone.
        codes = values.get("warning_codes", ["uncoded"] * len(texts))
        severities = values.get("warning_severities", ["caution"] * len(texts))
        notices = [
            text if isinstance(text, Notice) else Notice(code, severity, text)
            for code, severity, text in zip(codes, severities, texts, strict=True)
        ]
        return values | {"warnings": notices}


def finite(value: Any) -> Any:
    """JSON has no infinity, so a life that never ends is null."""
    if isinstance(value, Result):
        return value.to_json()
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and math.isinf(value) else value
