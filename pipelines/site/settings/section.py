"""The `section` table of a detail, or of a model for `shm section`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from pipelines.site.settings.quantities import Dimension, UncertainPositive, quantity
from pipelines.site.settings.tables import Number, SettingsTable, error_at
from shm.reliability.bending import SectionModel

TargetBeta = Annotated[Number, Field(ge=0, le=6)]


class SectionTable(SettingsTable):
    section_class: Literal[1, 2, 3]  # `class` in the file, a word that Python keeps for itself
    flange_width_mm: Dimension
    flange_thickness_mm: Dimension
    web_height_mm: Dimension
    web_thickness_mm: Dimension
    yield_mpa: UncertainPositive
    moment_knm: UncertainPositive
    target_beta: TargetBeta | None = None

    @model_validator(mode="before")
    @classmethod
    def _read_class(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if type(data.get("class")) is not int or data["class"] not in (1, 2, 3):
            raise error_at("class", "give 1 or 2 (plastic) or 3 (elastic); class 4 is not covered")
        return {"section_class" if key == "class" else key: value for key, value in data.items()}

    @model_serializer(mode="wrap")
    def _write_class(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        written = write(self)
        return {"class": written.pop("section_class"), **written}

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.build()
        return self

    def build(self) -> SectionModel:
        others = ("section_class", "target_beta")
        return SectionModel(
            section_class=self.section_class,
            **{key: quantity(value) for key, value in self if key not in others},
        )
