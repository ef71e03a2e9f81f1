"""What the typed results of the studies share."""

from typing import Annotated, TypeVar

from pydantic import Field, GetPydanticSchema, JsonValue
from pydantic_core import core_schema

from connectors.results import WarnedResult
from shm.version import __version__

_INPUT_KEYS = ("settings", "defaults", "samples", "seed", "version")
T = TypeVar("T")
# A field that only a plot or a table needs, such as samples. JSON leaves it out.
NotInJson = Annotated[
    T, GetPydanticSchema(lambda *_: core_schema.any_schema()), Field(exclude=True, repr=False)
]


class StudyResult(WarnedResult):
    version: str = __version__

    def to_json(self) -> dict[str, JsonValue]:
        """Return the result as plain values, with the long settings after the figures."""
        return dict(sorted(super().to_json().items(), key=lambda item: item[0] in _INPUT_KEYS))
