"""What an inspection can show, and how likely that is for a crack of a given size."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from shm.arrays import Floats
from shm.errors import InputError
from shm.reliability.distributions import Distribution, Quantity, mean_of


@dataclass(frozen=True)
class DetectionCurve:
    """The probability of detection: 1 - 1 / (1 + (a / median_mm)^slope), as in DNVGL-RP-C210."""

    median_mm: float
    slope: float


# The other forms give the distribution of the smallest crack that is found, in mm.
Pod = DetectionCurve | Quantity

# docs/reliability.md says where each comes from, and how far it was checked.
DETECTION_CURVES = {
    "visual": DetectionCurve(37.15, 0.954),
    "magnetic-particle": DetectionCurve(1.16, 0.90),
    "ultrasonic": DetectionCurve(0.410, 0.642),
}


def miss_probability(pod: Pod, size_mm: Floats) -> Floats:
    """Return 1 - POD."""
    if isinstance(pod, DetectionCurve):
        return np.asarray(1 / (1 + (size_mm / pod.median_mm) ** pod.slope))
    if isinstance(pod, Distribution) and pod.sd > 0:
        return pod.exceedance(size_mm)
    return np.where(size_mm < mean_of(pod), 1.0, 0.0)


def misses_most(pod: Pod, size_mm: float) -> bool:
    return bool(miss_probability(pod, np.array(size_mm)) > 0.5)


@dataclass(frozen=True)
class Survived:
    """The detail had not failed by this year. Nobody looked for a crack."""

    year: float


@dataclass(frozen=True)
class NoFind:
    """The detail had not failed by this year, and a method with this POD (mm) found no crack."""

    year: float
    pod: Pod

    def log_likelihood(self, size_mm: Floats) -> Floats:
        """Return ln(1 - POD) for each true size in mm."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(miss_probability(self.pod, size_mm)))


@dataclass(frozen=True)
class CrackFound:
    """The detail had not failed by this year, and a crack was measured, with a normal error."""

    year: float
    size_mm: float
    sizing_sd_mm: float

    def __post_init__(self) -> None:
        if not (self.size_mm > 0 and self.sizing_sd_mm > 0):
            raise InputError("a crack's size_mm and sizing_sd_mm must be positive")

    def log_likelihood(self, size_mm: Floats) -> Floats:
        """Return -((size - measured) / sd)^2 / 2 for each true size in mm."""
        return -(((size_mm - self.size_mm) / self.sizing_sd_mm) ** 2) / 2


@dataclass(frozen=True)
class Repair:
    """The crack is removed, and a new one starts: of this size, or else like the first.

    The material and the stress stay, and so does what earlier inspections showed about them.
    """

    year: float
    initial_mm: Quantity | None = None


Inspection = Survived | NoFind | CrackFound | Repair


def refuse_shrinking_cracks(inspections: Sequence[Inspection]) -> None:
    """Refuse a later, smaller size, which would hide a crack that may still be there."""
    changes = [entry for entry in inspections if isinstance(entry, CrackFound | Repair)]
    for first, then in pairwise(changes):
        if isinstance(first, CrackFound) and isinstance(then, CrackFound):
            allowed_mm = 3 * np.hypot(first.sizing_sd_mm, then.sizing_sd_mm)
            if first.size_mm - then.size_mm > allowed_mm:
                raise InputError(
                    f"a crack of {first.size_mm:g} mm is later measured as {then.size_mm:g} mm, "
                    "which their sizing errors do not explain; add the repair between them, or "
                    "withdraw the wrong inspection"
                )
