"""What the typed results of the studies share."""

from typing import Annotated, TypeVar

from pydantic import Field, GetPydanticSchema, JsonValue
from pydantic_core import core_schema

from connectors.results import WarnedResult
from pipelines.assess.results.data import Inputs
from shm.version import __version__

T = TypeVar("T")
# A field that only a plot or a table needs, such as samples. JSON leaves it out.
NotInJson = Annotated[
    T, GetPydanticSchema(lambda *_: core_schema.any_schema()), Field(exclude=True, repr=False)
]


class StudyResult(WarnedResult):
    version: str = __version__

    def to_json(self) -> dict[str, JsonValue]:
        """Return the result as plain values, with the long settings after the figures."""
        items = super().to_json().items()
        return dict(sorted(items, key=lambda item: item[0] in Inputs.model_fields))
