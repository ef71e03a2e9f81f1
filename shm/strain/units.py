"""What a gauge reads, and the stress that it stands for."""

from typing import Literal

from shm.errors import InputError

Unit = Literal["strain", "microstrain", "MPa"]

STEEL_MODULUS_MPA = 210_000.0
# No steel bridge swings by more than this and stands.
IMPLAUSIBLE_RANGE_MPA = 1000.0
# Even a quiet gauge's noise is larger than this.
_IMPLAUSIBLY_SMALL_RANGE_MPA = 0.005
# Real strain, zero offset included, stays below this; microstrain does not.
_LARGEST_STRAIN = 0.1


def mpa_per_unit(unit: Unit, youngs_modulus_mpa: float = STEEL_MODULUS_MPA) -> float:
    """Return the stress for a reading of 1, by Hooke's law."""
    return {"strain": youngs_modulus_mpa, "microstrain": youngs_modulus_mpa / 1e6, "MPa": 1.0}[unit]


def check_modulus(modulus_mpa: float) -> float:
    if not 50_000 <= modulus_mpa <= 300_000:
        raise InputError(f"{modulus_mpa:g} is no metal's Young's modulus in MPa; steel has 210000")
    return modulus_mpa


def looks_like_strain(large_reading: float) -> bool:
    return large_reading < _LARGEST_STRAIN


def unit_warning(unit: Unit, range_mpa: float, *, spikes_too: bool = True) -> str | None:
    """Say what is wrong where readings, taken to be in `unit`, span an absurd stress."""
    spans = f"spans {range_mpa:.3g} MPa when read as {unit}"
    # A spike or an open circuit may pass 1000 MPa, but hardly this limit of 10 % strain.
    if unit == "strain" and range_mpa > _LARGEST_STRAIN * STEEL_MODULUS_MPA:
        return f'{spans}, so its unit looks like "microstrain"'
    if unit != "strain" and 0 < range_mpa < _IMPLAUSIBLY_SMALL_RANGE_MPA:
        return f'{spans}, so its unit looks like "strain"'
    if spikes_too and range_mpa > IMPLAUSIBLE_RANGE_MPA:
        return f"{spans}, more than steel bears, so it has a spike or another unit"
    return None
