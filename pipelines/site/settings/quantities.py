"""Numbers in a settings file that may be distributions."""

import math
from typing import Annotated, Any, Self

from pydantic import AfterValidator, PlainValidator, SerializeAsAny, TypeAdapter, model_validator

from pipelines.site.settings.tables import NotNegative, Number, SettingsTable
from shm.reliability.distributions import Distribution, Kind, Quantity, check_scatter, mean_of

# Below these, in mm, a size is taken for one in metres.
LEAST_FLAW_MM = 0.01
LEAST_SEEN_MM = 0.1
LEAST_DIMENSION_MM = 1.0

_NUMBER: TypeAdapter[float] = TypeAdapter(Number)


class DistributionTable(SettingsTable):
    dist: Kind
    mean: Number | None = None
    sd: NotNegative | None = None
    cov: NotNegative | None = None
    low: Number | None = None
    high: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.build()
        return self

    def build(self, factor: float = 1.0) -> Distribution:
        mean, sd = self._moments()
        return Distribution(self.dist, factor * mean, factor * sd)

    def _moments(self) -> tuple[float, float]:
        match (self.dist, self.mean, self.sd, self.cov, self.low, self.high):
            case ("uniform", None, None, None, float(low), float(high)) if low < high:
                return (low + high) / 2, (high - low) / math.sqrt(12)
            case ("exponential", float(mean), None, None, None, None):
                return mean, mean
            case (_, float(mean), float(sd), None, None, None):
                return mean, sd
            case (_, float(mean), None, float(cov), None, None):
                return mean, cov * abs(mean)
        needs = {"uniform": "low and a greater high", "exponential": "mean"}
        raise ValueError(
            f"give {needs.get(self.dist, 'mean and sd, or mean and cov')}, and no more"
        )


def number_or_distribution(value: Any) -> float | DistributionTable:
    if isinstance(value, dict):
        return DistributionTable.model_validate(value)
    return _NUMBER.validate_python(value)


def positive_number_or_distribution(value: Any) -> float | DistributionTable:
    given = number_or_distribution(value)
    if not (mean := mean_of(quantity(given))) > 0:
        raise ValueError(f"it is {mean:g}; it must be positive")
    check_scatter(quantity(given))
    return given


def size_complaint(size_mm: float, least_mm: float) -> str | None:
    if 0 < size_mm < least_mm:
        return f"{size_mm:g} is below {least_mm:g} mm; write it in mm, not in metres"
    return None


def in_mm(least_mm: float) -> AfterValidator:
    """Return the check of a size, or of its mean. Zero is left to the type."""

    def check(value: float | DistributionTable) -> float | DistributionTable:
        if complaint := size_complaint(mean_of(quantity(value)), least_mm):
            raise ValueError(complaint)
        return value

    return AfterValidator(check)


Uncertain = SerializeAsAny[
    Annotated[float | DistributionTable, PlainValidator(number_or_distribution)]
]
UncertainPositive = SerializeAsAny[
    Annotated[float | DistributionTable, PlainValidator(positive_number_or_distribution)]
]
Dimension = Annotated[UncertainPositive, in_mm(LEAST_DIMENSION_MM)]


def quantity(value: float | DistributionTable, factor: float = 1.0) -> Quantity:
    return value.build(factor) if isinstance(value, DistributionTable) else factor * value


def optional(value: float | DistributionTable | None, factor: float = 1.0) -> Quantity | None:
    return None if value is None else quantity(value, factor)


def as_written(value: Quantity) -> float | dict[str, Any]:
    """Return what a file would say for this quantity."""
    if isinstance(value, Distribution):
        return {"dist": value.kind, "mean": value.mean, "sd": value.sd}
    return value
