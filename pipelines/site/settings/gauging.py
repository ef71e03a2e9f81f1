"""The keys of a detail that say how its gauges make one stress."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from pipelines.site.settings.tables import Number, OneOrMore, Positive, SettingsTable, error_at
from shm.errors import InputError
from shm.formatting import count
from shm.strain.combination import (
    IIW_HOT_SPOT_WEIGHTS,
    STEEL_POISSON,
    hot_spot_weights,
    rosette_matrix,
)


class HotSpotTable(SettingsTable):
    distances_mm: tuple[Positive, ...] | None = None


class RosetteTable(SettingsTable):
    angles_deg: tuple[Number, ...] = (0.0, 45.0, 90.0)
    poisson: Annotated[Number, Field(ge=0, le=0.5)] = STEEL_POISSON


def _switch(value: Any) -> Any:
    """Let `true` stand for a table of defaults."""
    return ({} if value else None) if isinstance(value, bool) else value


class GaugedTable(SettingsTable):
    gauges: OneOrMore[str] = ()
    weights: OneOrMore[Number] | None = None
    hot_spot: Annotated[HotSpotTable | None, BeforeValidator(_switch)] = None
    rosette: Annotated[RosetteTable | None, BeforeValidator(_switch)] = None

    @model_validator(mode="after")
    def _check_gauging(self) -> Self:
        gauges = len(self.gauges)
        if len(set(self.gauges)) < gauges:
            raise error_at("gauges", "a gauge is named twice; name each once")
        keys = [key for key in ("weights", "hot_spot", "rosette") if getattr(self, key) is not None]
        if len(keys) > 1:
            raise error_at(keys[1], f"{keys[0]} is given too; keep one of them")
        if self.weights is not None and (len(self.weights) != gauges or not any(self.weights)):
            raise error_at(
                "weights", f"give one for each of the {count(gauges, 'gauge')}, not all 0"
            )
        if self.hot_spot and gauges not in IIW_HOT_SPOT_WEIGHTS:
            raise error_at("hot_spot", "it takes two or three gauges, the nearest to the toe first")
        distances_mm = self.hot_spot.distances_mm if self.hot_spot else None
        if distances_mm is not None and len(distances_mm) != gauges:
            raise error_at("hot_spot.distances_mm", f"give one for each of the {gauges} gauges")
        if self.rosette and gauges != 3:
            raise error_at("rosette", "it takes three gauges, in the order of angles_deg")
        try:
            self.gauge_weights()
            if self.rosette:
                rosette_matrix(self.rosette.angles_deg)
        except InputError as error:
            raise error_at(keys[0], str(error)) from None
        return self

    def gauge_weights(self) -> dict[str, float]:
        """Return each gauge's share in the detail's signal. For a rosette that is their mean."""
        gauges = len(self.gauges)
        weights = self.weights or [1 / gauges for _ in self.gauges]
        if self.hot_spot:
            distances_mm = self.hot_spot.distances_mm
            weights = (
                hot_spot_weights(distances_mm) if distances_mm else IIW_HOT_SPOT_WEIGHTS[gauges]
            )
        return dict(zip(self.gauges, weights, strict=True))

    def combination(self, order: list[str]) -> dict[str, Any]:
        """Return the fields of `Detection` that combine the gauges, taken in this order."""
        if self.rosette:
            angles_deg = dict(zip(self.gauges, self.rosette.angles_deg, strict=True))
            return {
                "rosette_deg": [angles_deg[gauge] for gauge in order],
                "poisson": self.rosette.poisson,
            }
        if self.weights or self.hot_spot:
            weights = [self.gauge_weights()[gauge] for gauge in order]
            return {"weights": weights} | ({"hot_spot": True} if self.hot_spot else {})
        return {}
