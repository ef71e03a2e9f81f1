"""The `weighing` table of a bridge file."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from pipelines.site.settings.gauging import GaugedTable
from pipelines.site.settings.tables import OneOrMore, Positive, SettingsTable, error_at
from shm.traffic.weighing.limits import Limits

Share = Annotated[Positive, Field(le=0.5)]


def _track(value: Any) -> Any:
    return str(value) if type(value) is int else value


class WeighingTable(SettingsTable):
    details: OneOrMore[str]
    track: Annotated[str, BeforeValidator(_track)] | None = None
    largest_residual: Share = Limits.residual
    largest_uncertainty: Share = Limits.uncertainty
    largest_total_uncertainty: Share | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(set(self.details)) < max(2, len(self.details)):
            raise error_at(
                "details",
                "name two or more details, each once, at different places along the track: "
                "the speed comes from how their signals differ",
            )
        return self

    def check_against(self, details: Mapping[str, GaugedTable]) -> None:
        """Refuse a detail that is not in the bridge file, or that cannot weigh an axle."""
        for name in self.details:
            if name not in details:
                fault = f'no detail "{name}" (there is {", ".join(details)})'
            elif not details[name].gauges:
                fault = f'"{name}" has no gauges; name details that have'
            elif details[name].rosette:
                fault = f'the principal stress of "{name}" does not add up by axle; leave it out'
            else:
                continue
            raise error_at("weighing.details", fault)
