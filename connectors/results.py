"""The base of every typed result, and its way to JSON and back."""

import math
from typing import Annotated, Any, TypeVar, cast

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    JsonValue,
    ValidationError,
    computed_field,
    model_validator,
)
from pydantic_core import core_schema

from shm.notices import Notice, Severity

T = TypeVar("T")

# Inside, a life that never ends is infinite, and one that is not known is None. JSON has null for
# both. So a field that is always known has this type, and reads null as infinite.
Unbounded = Annotated[float, BeforeValidator(lambda value: math.inf if value is None else value)]
# JSON leaves this key out where the value is None.
OptionalKey = Annotated[T | None, Field(exclude_if=lambda value: value is None)]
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

    model_config = ConfigDict(frozen=True, defer_build=True, ser_json_inf_nan="constants")

    def to_json(self) -> dict[str, JsonValue]:
        """Return the result as plain values, as a command prints it with `--json`."""
        return {key: to_json(value) for key, value in self.model_dump(mode="json").items()}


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

    def to_json(self) -> dict[str, JsonValue]:
        """Return the result as plain values, with the warnings after the figures."""
        return dict(sorted(super().to_json().items(), key=lambda item: "warning" in item[0]))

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


def invalid_key(error: ValidationError) -> str:
    """Return the dotted path of the first key at which stored JSON does not fit its result."""
    return ".".join(map(str, error.errors()[0]["loc"]))


def to_json(value: object) -> JsonValue:
    """Return results, and lists and dicts that hold them, as plain values. Infinity is null."""
    if own := getattr(value, "to_json", None):
        return cast(JsonValue, own())
    if isinstance(value, dict):
        return {key: to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        if math.isnan(value):
            raise ValueError("a result holds NaN, which must not pass for a life that never ends")
        return None
    return cast(JsonValue, value)
