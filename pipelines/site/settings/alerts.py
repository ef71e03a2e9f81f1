"""The `alerts` tables of a bridge file: the levels at which someone is told."""

from datetime import date
from typing import Self

from pydantic import model_validator

from connectors.results import OptionalKey
from pipelines.site.settings.tables import Number, SettingsTable, error_at


class Levels(SettingsTable):
    warning: Number | None = None
    critical: Number | None = None


class UpperLevels(Levels):
    """Reached from below."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, level in self:
            if level is not None and level <= 0:
                raise error_at(key, "it must be above 0; leave it out to have no such alert")
        if self.warning is not None and self.critical is not None and self.critical < self.warning:
            raise error_at("critical", "it must not be below the warning level; swap them")
        return self


class LowerLevels(Levels):
    """Reached from above."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.warning is not None and self.critical is not None and self.critical > self.warning:
            raise error_at("critical", "it must not be above the warning level; swap them")
        return self


class AlertsTable(SettingsTable):
    damage: UpperLevels | None = None
    beta: LowerLevels | None = None
    remaining_life_years: LowerLevels | None = None
    overload_mpa: UpperLevels | None = None
    damage_rate: UpperLevels | None = None
    stress_ratio_percent: UpperLevels = UpperLevels(warning=10, critical=20)
    stress_ratio_since: date | None = None
    accepted_changes: OptionalKey[list[date]] = None


class BridgeAlertsTable(SettingsTable):
    silence_hours: UpperLevels | None = None
